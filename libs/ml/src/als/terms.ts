/**
 * Each rating adds a (p·q)² - 2 b p·q + c to the objective, and n to the count that scales λ.
 *
 * |                 | a    | b        | c        | n |
 * | explicit        | w    | w r      | w r²     | w |
 * | implicit, r > 0 | α r  | 1 + α r  | 1 + α r  | 1 |
 * | implicit, r ≤ 0 | -α r | 0        | 0        | 0 |
 *
 * Implicit feedback also adds (p·q)² for every pair, rated or not, which a Gram matrix sums in one go.
 */
import { type Arena, type LeastSquares, SPARE_TERMS } from '#kernels';
import { type Entries, offsetsOf } from './entries.js';

export interface Objective {
  readonly lambda: number;
  readonly implicit: boolean;
  readonly alpha: number;
}

/** Σ n, Σ n r and Σ c over some ratings. */
export interface Totals {
  count: number;
  ratings: number;
  constant: number;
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
  const ridges = memory.f64(rowCount);
  const totals = { count: 0, ratings: 0, constant: 0 };
  for (let k = 0; k < rows.length; k++) {
    const rating = ratings[k];
    const n = implicit ? Number(rating > 0) : weights ? weights[k] : 1;
    const a = implicit ? alpha * Math.abs(rating) : n;
    const b = n * (implicit ? 1 + a : rating);
    if (curvatures) curvatures[k] = a;
    targets[k] = b;
    ridges[rows[k]] += lambda * n;
    totals.count += n;
    totals.ratings += n * rating;
    totals.constant += implicit ? b : b * rating;
  }
  const offsets = memory.copy(offsetsOf(rows, rowCount));
  return { problems: { offsets, columns: memory.copy(columns), curvatures, targets, ridges }, totals };
}
