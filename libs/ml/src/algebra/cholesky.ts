/** Solves symmetric positive definite systems. A matrix is packed: its lower triangle, row after row. */
import { linearKernels } from '#kernels';

/** Where entry (j, k) lies, for k ≤ j. `packedIndex(size, 0)` is the length of the whole. */
export function packedIndex(j: number, k: number): number {
  return (j * (j + 1)) / 2 + k;
}

/** The L of A + ridge·I = LLᵀ, or undefined if that is not positive definite. */
export function cholesky(packed: Float64Array, size: number, ridge = 0): Float64Array | undefined {
  const factor = packed.slice();
  for (let j = 0; j < size; j++) factor[packedIndex(j, j)] += ridge;
  return linearKernels.factorise(factor, size) < 0 ? factor : undefined;
}

/** The x of LLᵀx = b. */
export function solveCholesky(factor: Float64Array, b: Float64Array): Float64Array {
  const x = b.slice();
  linearKernels.substituteForward(factor, x.length, x);
  linearKernels.substituteBack(factor, x.length, x);
  return x;
}

/** Above the rounding error of a Gram matrix, and below the curvature of any direction that matters. */
const LEAST_RIDGE = 1e-11;

/**
 * Factorises a matrix that may be singular or indefinite, with the least ridge that makes it definite. The
 * ridge is relative to the largest diagonal entry, so scale the matrix first. Solving again for the residual
 * takes the ridge's bias away, and leads to the solution of least norm (iterated Tikhonov regularisation).
 * Gives undefined only for a matrix that is not finite.
 */
export function dampedCholesky(
  packed: Float64Array,
  size: number,
): { factor: Float64Array; ridge: number } | undefined {
  let largest = 0;
  for (let j = 0; j < size; j++) largest = Math.max(largest, Math.abs(packed[packedIndex(j, j)]));
  for (let share = LEAST_RIDGE; share < 1e6; share *= 100) {
    const ridge = share * (largest || 1);
    const factor = cholesky(packed, size, ridge);
    if (factor) return { factor, ridge };
  }
  return undefined;
}
