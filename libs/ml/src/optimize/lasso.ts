/**
 * The step d that minimises g·d + ½ dᵀ(H + ridge·I)d + Σ l1ⱼ |xⱼ + dⱼ|.
 *
 * Coordinate descent (Friedman, Hastie and Tibshirani, 2010) soon finds which entries are zero, but crawls
 * along collinear columns. So it alternates with an exact solve for the entries that are not, as in the
 * feature-sign search of Lee, Battle, Raina and Ng (2006).
 */
import { cholesky, packedIndex, solveCholesky } from '../algebra/cholesky.js';
import { addScaled, softThreshold } from './vectors.js';

export interface QuadraticModel {
  /** Packed. */
  readonly hessian: Float64Array;
  readonly ridge: number;
  readonly gradient: Float64Array;
  readonly l1: Float64Array;
}

const MAX_SOLVES = 50;
const SWEEPS_PER_SOLVE = 10;

/** The model, with `gradient` kept up to date as `z = x + d` moves. */
interface Search extends QuadraticModel {
  readonly z: Float64Array;
}

export function lassoStep(model: QuadraticModel, x: Float64Array): Float64Array {
  const search = { ...model, z: x.slice(), gradient: model.gradient.slice() };
  for (let solve = 0; solve < MAX_SOLVES; solve++) {
    for (let count = 0; count < SWEEPS_PER_SOLVE; count++) sweep(search);
    if (solveOnSupport(search) && !sweep(search)) break;
  }
  return addScaled(search.z, -1, x);
}

function moveTo({ hessian, ridge, gradient, z }: Search, j: number, value: number): void {
  const change = value - z[j];
  if (change === 0) return;
  z[j] = value;
  for (let k = 0, at = packedIndex(j, 0); k < z.length; at += k < j ? 1 : k + 1, k++)
    gradient[k] += change * hessian[at];
  gradient[j] += change * ridge;
}

/** Minimises over each entry in turn. Returns whether any changed its sign. */
function sweep(search: Search): boolean {
  const { hessian, ridge, gradient, l1, z } = search;
  let hasFlipped = false;
  for (let j = 0; j < z.length; j++) {
    const curvature = hessian[packedIndex(j, j)] + ridge;
    const value = softThreshold(z[j] - gradient[j] / curvature, l1[j] / curvature);
    hasFlipped ||= l1[j] > 0 && Math.sign(value) !== Math.sign(z[j]);
    moveTo(search, j, value);
  }
  return hasFlipped;
}

/** Moves towards the minimum for the present signs, until an entry reaches zero. Returns whether it arrived. */
function solveOnSupport(search: Search): boolean {
  const { hessian, ridge, gradient, l1, z } = search;
  const support = [...z.keys()].filter((j) => z[j] !== 0 || l1[j] === 0);
  const part = new Float64Array(packedIndex(support.length, 0));
  support.forEach((j, a) => {
    for (let b = 0; b <= a; b++) part[packedIndex(a, b)] = hessian[packedIndex(j, support[b])];
  });
  const factor = cholesky(part, support.length, ridge);
  if (!factor) return false;
  const step = solveCholesky(
    factor,
    Float64Array.from(support, (j) => -gradient[j] - Math.sign(z[j]) * l1[j]),
  );
  const reaches = support.map((j, a) => (l1[j] > 0 && z[j] * step[a] < 0 ? -z[j] / step[a] : Infinity));
  const share = Math.min(1, ...reaches);
  support.forEach((j, a) => moveTo(search, j, reaches[a] === share ? 0 : z[j] + share * step[a]));
  return share === 1;
}
