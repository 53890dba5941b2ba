import { bindKernels } from './bind.js';

/** `vectors` and `products` have a row of `k` entries for each vertex. */
export const spectralKernels = bindKernels<{
  /** Adds the adjacency matrix times `vectors`. Edge e joins `ends[2e]` and `ends[2e + 1]`, both ways. */
  propagate(
    ends: Int32Array,
    similarities: Float64Array,
    edges: number,
    vectors: Float64Array,
    k: number,
    products: Float64Array,
  ): void;

  /** Modified Gram-Schmidt on the columns. One that depends on those before it becomes 0. `overlaps` is scratch. */
  orthonormalize(vectors: Float64Array, vertices: number, k: number, overlaps: Float64Array): void;
}>('spectral');
