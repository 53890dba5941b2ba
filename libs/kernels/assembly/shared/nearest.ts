// Each query's k nearest so far, and how far away a point can be and still join them.
//
// Searches work on coordinates: the rows themselves or, for cosine, the rows at unit length. They measure
// with the norm of a whole `order`, where 0 stands for the largest gap. A point whose distance is at most t
// lies within a radius of the query in that norm, and `radiusOf` rounds that radius up past any rounding.
import { distanceBetween, Metric, metric, queries, queryOffsets, wholePower, width } from './distance';
import { getF64, getI32, rowF64, setF64 } from './memory';
import { dot } from './rows';

/** Covers whatever underflow loses. */
const LEAST_RADIUS = 1e-130;

export let order: i32 = 2;
/** At least four times the relative error of a sum over the columns, and of a root of it. */
export let slack: f64 = 0;
let k: i32 = 0;
let ids: usize = 0;
let nearestDistances: usize = 0;
let nearestIds: usize = 0;

/** Names the lists for the calls that follow: `count` a query, nearest first, and Infinity where empty. */
export function collect(norm: i32, pointIds: usize, count: i32, distances: usize, foundIds: usize): void {
  order = norm;
  slack = (<f64>width + 128) * 4 * f64.EPSILON;
  ids = pointIds;
  k = count;
  nearestDistances = distances;
  nearestIds = foundIds;
}

/** Puts the point in the query's list if it belongs there, and says whether it did. Ties go to the lower id. */
export function offer(query: i32, point: i32, distance: f64): bool {
  const distances = rowF64(nearestDistances, query, k);
  if (distance > getF64(distances, k - 1)) return false;
  const found = rowF64(nearestIds, query, k);
  const id = getF64(ids, point);
  let place = k;
  for (; place > 0; place--) {
    const other = getF64(distances, place - 1);
    if (other < distance || (other == distance && getF64(found, place - 1) < id)) break;
    if (place == k) continue;
    setF64(distances, place, other);
    setF64(found, place, getF64(found, place - 1));
  }
  if (place == k) return false;
  setF64(distances, place, distance);
  setF64(found, place, id);
  return true;
}

export function consider(query: i32, point: i32): bool {
  return offer(query, point, distanceBetween(query, point));
}

export function radiusOf(query: i32): f64 {
  const t = getF64(rowF64(nearestDistances, query, k), k - 1);
  let radius = t; // A norm of higher order is never the larger, which covers Minkowski.
  if (metric == Metric.SquaredEuclidean) radius = sqrt(t);
  else if (metric == Metric.Cosine)
    radius = sqrt(2 * (t + slack)); // ‖a - b‖² = 2 (1 - cos) at unit length.
  else if (metric == Metric.Tanimoto) radius = tanimotoRadius(query, t + slack);
  return radius * (1 + slack) + LEAST_RADIUS;
}

/** The radius to the power of the order, to hold sums of powers against. */
export function limitOf(query: i32): f64 {
  return wholePower(radiusOf(query), order) + 1e-300;
}

/** With r = ‖a - b‖ and τ = t / (2 - t), r² ≤ τ (‖a‖² + ‖b‖²). Put in ‖b‖ ≤ ‖a‖ + r, and solve for r. */
function tanimotoRadius(query: i32, t: f64): f64 {
  if (t > 0.99) return Infinity;
  const start = queryOffsets ? getI32(queryOffsets, query) : query * width;
  const length = queryOffsets ? getI32(queryOffsets, query + 1) - start : width;
  const a = rowF64(queries, start, 1);
  const tau = t / (2 - t);
  return (sqrt(dot(a, a, length)) * (tau + sqrt(tau * (2 - tau)))) / (1 - tau);
}
