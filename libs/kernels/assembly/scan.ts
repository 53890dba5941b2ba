// Scans for the cases that a matrix product does not cover: norms of other orders, and sparse rows.
import { NEGLIGIBLE, points, queryIndices, queryOffsets, width } from './shared/distance';
import { addF64, getF64, getI32, rowF64, setF64 } from './shared/memory';
import { consider, limitOf, offer, order, slack } from './shared/nearest';
import { packPanels } from './shared/product';

export { compare } from './shared/distance';
export { collect } from './shared/nearest';

/** As many points as this stay in the second-level cache while the queries pass. */
const BAND_BYTES = 131072;
const SUMS = memory.data(64, 16);
const LIMITS = memory.data(64, 16);

export function unitRows(
  values: usize,
  _indices: usize,
  offsets: usize,
  columns: i32,
  rows: i32,
  units: usize,
): void {
  for (let i = 0; i < rows; i++) {
    const start = offsets ? getI32(offsets, i) : i * columns;
    const end = offsets ? getI32(offsets, i + 1) : start + columns;
    // Summed as the cosine sums it, so that both take the same rows for zero.
    let square = 0.0;
    for (let k = start; k < end; k++) square += getF64(values, k) * getF64(values, k);
    const inverse = square < NEGLIGIBLE ? 0 : 1 / sqrt(square);
    for (let k = start; k < end; k++) setF64(units, k, getF64(values, k) * inverse);
  }
}

/** Dense rows, eight queries at a time with one in each lane. */
export function searchLanes(rows: i32, targets: usize, count: i32, panels: usize): void {
  packPanels<f64>(targets, count, width, width, 1, panels);
  const band = max(16, BAND_BYTES / (8 * width));
  for (let first = 0; first < rows; first += band) {
    for (let top = 0; top < count; top += 8) {
      const lanes = min(8, count - top);
      const panel = rowF64(panels, top, width);
      for (let lane = 0; lane < lanes; lane++) setF64(LIMITS, lane, limitOf(top + lane));
      for (let point = first, end = min(rows, first + band); point < end; point++) {
        const row = rowF64(points, point, width);
        // A constant order takes its test out of the loop.
        if (order == 0) inline.always(sumLanes(panel, row, 0));
        else if (order == 1) inline.always(sumLanes(panel, row, 1));
        else sumLanes(panel, row, order);
        for (let lane = 0; lane < lanes; lane++) {
          const isNear = getF64(SUMS, lane) <= getF64(LIMITS, lane);
          if (isNear && consider(top + lane, point)) setF64(LIMITS, lane, limitOf(top + lane));
        }
      }
    }
  }
}

function sumLanes(panel: usize, row: usize, p: i32): void {
  const next = rowF64(panel, 4, width) - panel;
  const zero = f64x2.splat(0);
  // prettier-ignore
  let a = zero, b = zero, c = zero, d = zero;
  for (const end = panel + next; panel < end; panel += 32, row += 8) {
    const x = v128.load64_splat(row);
    a = inline.always(addGap(a, f64x2.sub(v128.load(panel), x), p));
    b = inline.always(addGap(b, f64x2.sub(v128.load(panel, 16), x), p));
    c = inline.always(addGap(c, f64x2.sub(v128.load(panel + next), x), p));
    d = inline.always(addGap(d, f64x2.sub(v128.load(panel + next, 16), x), p));
  }
  v128.store(SUMS, a);
  v128.store(SUMS, b, 16);
  v128.store(SUMS, c, 32);
  v128.store(SUMS, d, 48);
}

function addGap(sums: v128, signed: v128, p: i32): v128 {
  const gaps = f64x2.abs(signed);
  if (p == 0) return f64x2.pmax(sums, gaps);
  let powers = gaps;
  for (let left = p; left > 1; left--) powers = f64x2.mul(powers, gaps);
  return f64x2.add(sums, powers);
}

/**
 * Sparse rows, by an inverted index. For orders 1 and 2, ‖a - b‖ᵖ = ‖a‖ᵖ + ‖b‖ᵖ - 2 Σ overlap(aⱼ, bⱼ), and
 * only the columns that both rows have overlap. `columns` are those in use, in ascending order.
 */
export function searchPostings(
  columns: usize,
  columnCount: i32,
  starts: usize,
  holders: usize,
  entries: usize,
  masses: usize,
  rows: i32,
  targets: usize,
  count: i32,
  overlaps: usize,
): void {
  for (let query = 0; query < count; query++) {
    let mass = 0.0;
    for (let k = getI32(queryOffsets, query); k < getI32(queryOffsets, query + 1); k++) {
      const value = getF64(targets, k);
      mass += overlap(value, value);
      const list = positionOf(getI32(queryIndices, k), columns, columnCount);
      if (list < 0) continue;
      for (let at = getI32(starts, list), end = getI32(starts, list + 1); at < end; at++) {
        addF64(overlaps, getI32(holders, at), inline.always(overlap(value, getF64(entries, at))));
      }
    }
    let limit = limitOf(query);
    for (let point = 0; point < rows; point++) {
      const least = (mass + getF64(masses, point)) * (1 - slack) - 2 * getF64(overlaps, point);
      setF64(overlaps, point, 0);
      if (least <= limit && consider(query, point)) limit = limitOf(query);
    }
  }
}

function overlap(a: f64, b: f64): f64 {
  return order == 2 ? a * b : (abs(a) + abs(b) - abs(a - b)) / 2;
}

function positionOf(value: i32, sorted: usize, length: i32): i32 {
  let low = 0;
  for (let high = length; low < high;) {
    const middle = (low + high) >>> 1;
    if (getI32(sorted, middle) < value) low = middle + 1;
    else high = middle;
  }
  return low < length && getI32(sorted, low) == value ? low : -1;
}

export function searchPairs(_home: usize, rows: i32, count: i32): void {
  for (let query = 0; query < count; query++)
    for (let point = 0; point < rows; point++) consider(query, point);
}

export function offerAll(query: i32, distances: usize, rows: i32): void {
  for (let point = 0; point < rows; point++) offer(query, point, getF64(distances, point));
}
