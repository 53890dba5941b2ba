import { bindKernels, type MatrixArgument } from './bind.js';

/** Matrices are row-major. `beside[i]` couples `diagonal[i]` and `diagonal[i + 1]`. */
export const eigenKernels = bindKernels<{
  /** Householder's reduction of a symmetric matrix to QᵀAQ. `a` is left holding the reflections. */
  tridiagonalise(
    a: Float64Array,
    size: number,
    diagonal: Float64Array,
    beside: Float64Array,
    scratch: Float64Array,
  ): void;

  /** Writes Qᵀ over zeros. */
  multiplyReflections(a: Float64Array, size: number, vectors: Float64Array): void;

  /** Turns the diagonal into eigenvalues, and the rows of Qᵀ into their vectors. Returns 1 if it converged. */
  diagonalise(diagonal: Float64Array, beside: Float64Array, vectors: Float64Array, size: number): number;

  /**
   * With T = X · directions + shifts, adds XᵀT to `products` and the rows of T to `totals`. `directions` and
   * `products` are `width` × `count`, and `scores` is scratch for one row of T.
   */
  scatterProduct(
    x: MatrixArgument,
    rows: number,
    directions: Float64Array,
    count: number,
    shifts: Float64Array,
    scores: Float64Array,
    products: Float64Array,
    totals: Float64Array,
  ): void;
}>('eigen');
