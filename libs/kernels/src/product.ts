import { bindKernels } from './bind.js';

/** Lays out the `count` × `depth` matrix B for `Multiply`. If `transposed`, `b` holds Bᵀ. */
type Pack<T> = (b: T, count: number, depth: number, transposed: boolean, panels: T) => void;

/** C = A Bᵀ or, if `adds`, C += A Bᵀ. A is `rows` × `depth`, and if `transposed`, `a` holds Aᵀ. */
type Multiply<T> = (
  a: T,
  rows: number,
  depth: number,
  transposed: boolean,
  panels: T,
  count: number,
  c: T,
  adds: boolean,
) => void;

/** Dense row-major matrix products. An entry's bits depend only on its own row of A and of B. */
export const productKernels = bindKernels<{
  packF32: Pack<Float32Array>;
  packF64: Pack<Float64Array>;
  multiplyF32: Multiply<Float32Array>;
  multiplyF64: Multiply<Float64Array>;
}>('product');

/** How many entries the panels of a `count` × `depth` matrix take. */
export function panelLength(count: number, depth: number): number {
  return Math.ceil(count / 8) * 8 * depth;
}
