import { bindKernels, type MatrixArgument } from './bind.js';

export const algebra = bindKernels<{
  /** `scores[i, c] = x[i] · weights[c] + intercepts[c]` for each of `outputs` rows of weights. */
  linearScores(
    x: MatrixArgument,
    rows: number,
    weights: Float64Array,
    intercepts: Float64Array,
    outputs: number,
    scores: Float64Array,
  ): void;

  squaredNorms(x: MatrixArgument, rows: number, norms: Float64Array): void;

  /** Adds up, for each column, its stored entries, their deviations from its centre, and the squares of those. */
  columnDeviations(
    x: MatrixArgument,
    rows: number,
    centres: Float64Array,
    counts: Float64Array,
    sums: Float64Array,
    squares: Float64Array,
  ): void;

  /** The index of the first NaN or infinity, or -1. */
  firstNonFinite(values: Float64Array, length: number): number;
}>('algebra');
