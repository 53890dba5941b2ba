/**
 * Each rating adds a (p·q)² - 2 b p·q + c to the objective.
 *
 *                         a       b          c
 *   explicit, weight w    w       w r        w r²
 *   implicit, r > 0       α r     1 + α r    1 + α r
 *   implicit, r ≤ 0       -α r    0          0
 *
 * Implicit feedback also adds (p·q)² for every pair, rated or not, which a Gram matrix sums in one go. Every
 * factor then has as many terms as any other, so its ridge is λ, and not λ for each of its ratings.
 */
import { type Arena, type LeastSquares, SPARE_TERMS } from '#kernels';
import { type Entries, offsetsOf } from './entries.js';

export interface Objective {
  readonly lambda: number;
  readonly implicit: boolean;
  readonly alpha: number;
}

export interface Totals {
  /** Σ w or, for implicit feedback, how many ratings are above 0. */
  readonly count: number;
  /** Σ b */
  readonly targets: number;
  /** Σ c */
  readonly constant: number;
}

/** The problem of each row. The entries are in order of row. */
export function problemsOf(
  { rows, columns, ratings, weights }: Entries,
  rowCount: number,
  { lambda, implicit, alpha }: Objective,
  memory: Arena,
): { problems: LeastSquares; totals: Totals } {
  const targets = memory.f32(rows.length + SPARE_TERMS);
  const curvatures = implicit || weights ? memory.f32(targets.length) : undefined;
  const ridges = memory.f64(rowCount).fill(implicit ? lambda : 0);
  const totals = { count: 0, targets: 0, constant: 0 };
  for (let k = 0; k < rows.length; k++) {
    const rating = ratings[k];
    const count = implicit ? Number(rating > 0) : weights ? weights[k] : 1;
    const a = implicit ? alpha * Math.abs(rating) : count;
    const b = count * (implicit ? 1 + a : rating);
    if (curvatures) curvatures[k] = a;
    targets[k] = b;
    if (!implicit) ridges[rows[k]] += lambda * count;
    totals.count += count;
    totals.targets += b;
    totals.constant += implicit ? b : b * rating;
  }
  const offsets = memory.copy(offsetsOf(rows, rowCount));
  return { problems: { offsets, columns: memory.copy(columns), curvatures, targets, ridges }, totals };
}
