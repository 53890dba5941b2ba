import { bindKernels, type MatrixArgument } from './bind.js';

/** `lambda`, `beta` and `counts` have a row of `k` entries for each term. */
export const ldaKernels = bindKernels<{
  /** Writes exp E[ln β] to `beta`, and returns the topics' part of the evidence lower bound. */
  expectTopics(lambda: Float64Array, terms: number, k: number, eta: number, beta: Float64Array): number;

  /**
   * Finds `gammas` for the documents `first`, `first + stride`, ... Given `counts`, it adds each term's
   * expected count by topic and returns the documents' part of the bound. `scratch` has 2k entries.
   */
  infer(
    x: MatrixArgument,
    rows: number,
    first: number,
    stride: number,
    weights: Float64Array | undefined,
    beta: Float64Array,
    k: number,
    alpha: number,
    scratch: Float64Array,
    gammas: Float64Array,
    counts: Float64Array | undefined,
  ): number;
}>('lda');
