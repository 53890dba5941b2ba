// The distance between a query and a point. This is the definition, and every faster way only decides which
// pairs are worth asking about. Sums run in ascending order of column, as in a plain loop, and a column that
// is zero on both sides adds nothing, so sparse rows give the bits of dense ones.
import { getF64, getI32, rowF64, setF64 } from './memory';

export const enum Metric {
  Euclidean,
  SquaredEuclidean,
  Manhattan,
  Chebyshev,
  Minkowski,
  Cosine,
  Tanimoto,
}

/** A sum of powers below this may have lost digits to underflow. A squared length below it counts as zero. */
export const NEGLIGIBLE = 1e-280;

export let metric: Metric = Metric.Euclidean;
export let width: i32 = 0;
export let points: usize = 0;
export let pointIndices: usize = 0;
export let pointOffsets: usize = 0;
export let queries: usize = 0;
export let queryIndices: usize = 0;
export let queryOffsets: usize = 0;
let exponent: f64 = 2;
let alignedQuery: usize = 0;
let alignedPoint: usize = 0;

/** Names the matrices for the calls that follow. If they are sparse, each `room` holds a row of both. */
export function compare(
  xValues: usize,
  xIndices: usize,
  xOffsets: usize,
  xWidth: i32,
  qValues: usize,
  qIndices: usize,
  qOffsets: usize,
  _qWidth: i32,
  chosen: Metric,
  p: f64,
  queryRoom: usize,
  pointRoom: usize,
): void {
  points = xValues;
  pointIndices = xIndices;
  pointOffsets = xOffsets;
  width = xWidth;
  queries = qValues;
  queryIndices = qIndices;
  queryOffsets = qOffsets;
  metric = chosen;
  exponent = p;
  alignedQuery = queryRoom;
  alignedPoint = pointRoom;
}

export function distanceBetween(query: i32, point: i32): f64 {
  if (pointOffsets) return distance(alignedQuery, alignedPoint, align(query, point));
  return distance(rowF64(queries, query, width), rowF64(points, point, width), width);
}

/** Writes out two sparse rows over the columns that either has, and returns how many those are. */
function align(query: i32, point: i32): i32 {
  const queryEnd = getI32(queryOffsets, query + 1);
  const pointEnd = getI32(pointOffsets, point + 1);
  let length = 0;
  for (let a = getI32(queryOffsets, query), b = getI32(pointOffsets, point); a < queryEnd || b < pointEnd;) {
    const left = a < queryEnd ? getI32(queryIndices, a) : width;
    const right = b < pointEnd ? getI32(pointIndices, b) : width;
    setF64(alignedQuery, length, left <= right ? getF64(queries, a++) : 0);
    setF64(alignedPoint, length++, right <= left ? getF64(points, b++) : 0);
  }
  return length;
}

function distance(a: usize, b: usize, length: i32): f64 {
  if (metric == Metric.Euclidean) return sqrt(sumOfSquares(a, b, length));
  if (metric == Metric.SquaredEuclidean) return sumOfSquares(a, b, length);
  if (metric == Metric.Manhattan) return sumOfPowers(a, b, length, 1, 1);
  if (metric == Metric.Chebyshev) return largestGap(a, b, length);
  return metric == Metric.Minkowski ? minkowski(a, b, length) : angular(a, b, length);
}

function sumOfSquares(a: usize, b: usize, length: i32): f64 {
  let sum = 0.0;
  for (let j = 0; j < length; j++) {
    const gap = getF64(a, j) - getF64(b, j);
    sum += gap * gap;
  }
  return sum;
}

export function largestGap(a: usize, b: usize, length: i32): f64 {
  let largest = 0.0;
  for (let j = 0; j < length; j++) largest = max(largest, abs(getF64(a, j) - getF64(b, j)));
  return largest;
}

/** Σ (|aⱼ - bⱼ| / unit)ᵖ */
export function sumOfPowers(a: usize, b: usize, length: i32, p: f64, unit: f64): f64 {
  const isSmallWhole = p <= 16 && p == floor(p);
  let sum = 0.0;
  for (let j = 0; j < length; j++) {
    let gap = abs(getF64(a, j) - getF64(b, j));
    if (unit != 1) gap /= unit;
    sum += isSmallWhole ? wholePower(gap, <i32>p) : Math.pow(gap, p);
  }
  return sum;
}

export function wholePower(base: f64, p: i32): f64 {
  let power = base;
  while (--p > 0) power *= base;
  return power;
}

/** Where the powers leave the range of a double, gaps are measured in units of the largest. */
function minkowski(a: usize, b: usize, length: i32): f64 {
  const sum = sumOfPowers(a, b, length, exponent, 1);
  if (sum >= NEGLIGIBLE && sum < Infinity) return Math.pow(sum, 1 / exponent);
  const unit = largestGap(a, b, length);
  return unit == 0 ? 0 : unit * Math.pow(sumOfPowers(a, b, length, exponent, unit), 1 / exponent);
}

/** Cosine, 1 - a·b / (‖a‖‖b‖), and Tanimoto, 1 - a·b / (‖a‖² + ‖b‖² - a·b). */
function angular(a: usize, b: usize, length: i32): f64 {
  let ab = 0.0;
  let aa = 0.0;
  let bb = 0.0;
  for (let j = 0; j < length; j++) {
    ab += getF64(a, j) * getF64(b, j);
    aa += getF64(a, j) * getF64(a, j);
    bb += getF64(b, j) * getF64(b, j);
  }
  if (metric == Metric.Tanimoto) return aa + bb < NEGLIGIBLE ? 0 : max(0, 1 - ab / (aa + bb - ab));
  return min(aa, bb) < NEGLIGIBLE ? 1 : max(0, 1 - ab / (sqrt(aa) * sqrt(bb)));
}
