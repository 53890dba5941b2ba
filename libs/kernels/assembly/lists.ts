// Ratings as a list for each row: (offsets, columns, ratings, weights), where weights may be absent.
// Ratings and weights are f32. Where they are only moved, they move as their bits.
import { getI32, setF64, setI32 } from './shared/memory';

export function countColumns(columns: usize, entries: i32, numbers: usize, counts: usize): void {
  for (let k = 0; k < entries; k++) {
    const column = getI32(numbers, getI32(columns, k));
    setI32(counts, column, getI32(counts, column) + 1);
  }
}

/** Every place is found before any is written to. A store whose address is still loading holds up the loads behind it. */
export function scatter(
  offsets: usize,
  columns: usize,
  ratings: usize,
  weights: usize,
  rows: i32,
  rowNumbers: usize,
  columnNumbers: usize,
  ends: usize,
  toColumns: usize,
  toRatings: usize,
  toWeights: usize,
): void {
  const entries = getI32(offsets, rows);
  const places = columns;
  renumber(places, entries, columnNumbers);
  for (let k = 0; k < entries; k++) {
    const column = getI32(places, k);
    setI32(places, k, getI32(ends, column));
    setI32(ends, column, getI32(places, k) + 1);
  }
  for (let row = 0, k = 0; row < rows; row++) {
    const number = getI32(rowNumbers, row);
    for (const end = getI32(offsets, row + 1); k < end; k++) setI32(toColumns, getI32(places, k), number);
  }
  for (let k = 0; k < entries; k++) setI32(toRatings, getI32(places, k), getI32(ratings, k));
  for (let k = 0; weights && k < entries; k++) setI32(toWeights, getI32(places, k), getI32(weights, k));
}

export function copyBand(
  offsets: usize,
  columns: usize,
  ratings: usize,
  weights: usize,
  rows: i32,
  cursors: usize,
  first: i32,
  end: i32,
  toOffsets: usize,
  toColumns: usize,
  toRatings: usize,
  toWeights: usize,
  toRows: usize,
): i32 {
  let count = 0;
  for (let row = 0, at = getI32(toOffsets, 0); row < rows; row++) {
    let k = getI32(cursors, row);
    for (const stop = getI32(offsets, row + 1); k < stop && getI32(columns, k) < end; k++, at++) {
      setI32(toColumns, at, getI32(columns, k) - first);
      setI32(toRatings, at, getI32(ratings, k));
      if (weights) setI32(toWeights, at, getI32(weights, k));
    }
    if (k == getI32(cursors, row)) continue;
    setI32(cursors, row, k);
    setI32(toRows, count, row);
    setI32(toOffsets, ++count, at);
  }
  return count;
}

export function sumRepeats(offsets: usize, columns: usize, ratings: usize, rows: i32): i32 {
  let end = 0;
  for (let row = 1, k = 0; row <= rows; setI32(offsets, row++, end)) {
    for (const stop = getI32(offsets, row); k < stop; end++) {
      const column = getI32(columns, k);
      let total = 0.0;
      while (k < stop && getI32(columns, k) == column) total += getF32(ratings, k++);
      setI32(columns, end, column);
      setF32(ratings, end, total);
    }
  }
  return end;
}

export function renumber(keys: usize, count: i32, numbers: usize): void {
  for (let k = 0; k < count; k++) setI32(keys, k, getI32(numbers, getI32(keys, k)));
}

/** `numbers` holds one more than each key's number, and so is all 0 before and after. */
export function compact(keys: usize, count: i32, numbers: usize, distinct: usize): i32 {
  let found = 0;
  for (let k = 0; k < count; k++) {
    const key = getI32(keys, k);
    if (getI32(numbers, key) == 0) {
      setI32(distinct, found, key);
      setI32(numbers, key, ++found);
    }
    setI32(keys, k, getI32(numbers, key) - 1);
  }
  for (let j = 0; j < found; j++) setI32(numbers, getI32(distinct, j), 0);
  return found;
}

/** `libs/ml/src/als/terms.ts` has the table of a, b and c. */
export function makeTerms(
  offsets: usize,
  ratings: usize,
  weights: usize,
  rows: i32,
  implicit: bool,
  alpha: f64,
  lambda: f64,
  curvatures: usize,
  targets: usize,
  ridges: usize,
  totals: usize,
): void {
  // prettier-ignore
  let counts = 0.0, sumOfTargets = 0.0, constant = 0.0;
  for (let row = 0, k = 0; row < rows; row++) {
    let ridge = 0.0;
    for (const end = getI32(offsets, row + 1); k < end; k++) {
      const rating = getF32(ratings, k);
      const count = implicit ? <f64>(rating > 0) : weights ? getF32(weights, k) : 1;
      const a = implicit ? alpha * abs(rating) : count;
      const b = count * (implicit ? 1 + a : rating);
      if (curvatures) setF32(curvatures, k, a);
      setF32(targets, k, b);
      ridge += lambda * count;
      counts += count;
      sumOfTargets += b;
      constant += implicit ? b : b * rating;
    }
    setF64(ridges, row, implicit ? lambda : ridge);
  }
  setF64(totals, 0, counts);
  setF64(totals, 1, sumOfTargets);
  setF64(totals, 2, constant);
}

function getF32(array: usize, i: i32): f64 {
  return load<f32>(array + ((<usize>i) << 2));
}

function setF32(array: usize, i: i32, value: f64): void {
  store<f32>(array + ((<usize>i) << 2), <f32>value);
}
