// A Euclidean scan that multiplies 16-bit integers, at twice the rate of single precision, and misses nothing.
//
// A row x, less a common centre, is rounded to x̃ = scale · code, and the error e = ‖x - x̃‖ is measured. Codes
// are about 32767 long, so their products are exact in 32 bits, and they give ‖q̃ - x̃‖. By the triangle
// inequality, a point within r of the query has ‖q̃ - x̃‖ ≤ r + e(q) + e(x). Only such points are considered.
import { NEGLIGIBLE, width } from './shared/distance';
import { getF64, rowF64, setF64 } from './shared/memory';
import { consider, radiusOf } from './shared/nearest';
import { multiplyPanels, packPanels } from './shared/product';
import { dot } from './shared/rows';

export { compare } from './shared/distance';
export { collect } from './shared/nearest';

const CODE_LENGTH = 32767.0;
/** Rounds a bound outwards by far more than a sum over the widest row can be off. */
const MARGIN = 1e-6;

/** `facts` holds three arrays of `stride` entries: scales, ‖x̃‖² rounded down, and errors rounded up. */
function encodeRows(
  values: usize,
  rows: i32,
  columns: i32,
  centre: usize,
  centred: usize,
  codes: usize,
  facts: usize,
  stride: i32,
): void {
  const pairs = (columns + 1) >> 1;
  for (let i = 0; i < rows; i++) {
    const row = rowF64(values, i, columns);
    for (let j = 0; j < columns; j++) setF64(centred, j, getF64(row, j) - getF64(centre, j));
    const square = dot(centred, centred, columns);
    const scale = sqrt(square) / CODE_LENGTH;
    const inverse = f64x2.splat(square < NEGLIGIBLE ? 0 : 1 / scale);
    let codeSquares = f64x2.splat(0);
    let errorSquares = codeSquares;
    for (let pair = 0; pair < pairs; pair++, codes += 4) {
      const exact = v128.load(rowF64(centred, pair, 2));
      const code = f64x2.nearest(f64x2.mul(exact, inverse));
      const error = f64x2.sub(exact, f64x2.mul(code, f64x2.splat(scale)));
      codeSquares = f64x2.add(codeSquares, f64x2.mul(code, code));
      errorSquares = f64x2.add(errorSquares, f64x2.mul(error, error));
      const whole = i32x4.trunc_sat_f64x2_s_zero(code);
      v128.store32_lane(codes, i16x8.narrow_i32x4_s(whole, whole), 0);
    }
    setF64(facts, i, scale);
    // These allow for the few roundings in `sift`, and for those of centring.
    setF64(facts, stride + i, scale * scale * sumOfLanes(codeSquares) * (1 - 16 * f64.EPSILON));
    setF64(facts, 2 * stride + i, sqrt(sumOfLanes(errorSquares)) * (1 + MARGIN) + scale * MARGIN);
  }
}

function sumOfLanes(lanes: v128): f64 {
  return f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1);
}

/** Lays the codes out as panels. `codes` has room for 8 rows. Facts are read in twos, so they have a spare. */
export function encode(
  values: usize,
  rows: i32,
  columns: i32,
  centre: usize,
  centred: usize,
  codes: usize,
  facts: usize,
  panels: usize,
): void {
  const pairs = (columns + 1) >> 1;
  for (let i = 0; i < rows; i += 8) {
    const count = min(8, rows - i);
    encodeRows(
      rowF64(values, i, columns),
      count,
      columns,
      centre,
      centred,
      codes,
      rowF64(facts, i, 1),
      rows + 1,
    );
    packPanels<i32>(codes, count, pairs, pairs, 1, panels + <usize>i * <usize>pairs * 4);
  }
}

/** Takes `side` queries by `side` points at a time, a multiple of 8. `products` has room for 8 such rows. */
export function search(
  panels: usize,
  facts: usize,
  rows: i32,
  queryPanels: usize,
  queryFacts: usize,
  count: i32,
  products: usize,
  side: i32,
): void {
  const pairs = (width + 1) >> 1;
  for (let top = 0; top < count; top += side) {
    for (let first = 0; first < rows; first += side) {
      const end = min(first + side, rows);
      const stretch = panels + <usize>first * <usize>pairs * 4;
      for (let query = top; query < min(top + side, count); query += 8) {
        const eight = queryPanels + <usize>query * <usize>pairs * 4;
        const height = min(8, count - query);
        multiplyPanels<i32>(eight, height, pairs, 1, 8, stretch, end - first, products, side, false);
        for (let i = 0; i < height; i++) {
          sift(
            query + i,
            queryFacts,
            count + 1,
            products + <usize>(i * side) * 4,
            facts,
            rows + 1,
            first,
            end,
          );
        }
      }
    }
  }
}

/** Considers the points from `first` to `end` that one query's products do not rule out, two at a time. */
function sift(
  query: i32,
  queryFacts: usize,
  queryStride: i32,
  products: usize,
  scales: usize,
  stride: i32,
  first: i32,
  end: i32,
): void {
  const twiceScale = f64x2.splat(2 * getF64(queryFacts, query));
  const square = f64x2.splat(getF64(queryFacts, queryStride + query));
  const error = getF64(queryFacts, 2 * queryStride + query);
  const squares = rowF64(scales, 1, stride);
  const errors = rowF64(scales, 2, stride);
  let reach = f64x2.splat(radiusOf(query) + error);
  for (let point = first; point < end; point += 2, products += 8) {
    const at = (<usize>point) << 3;
    const product = f64x2.convert_low_i32x4_s(v128.load64_zero(products));
    const cross = f64x2.mul(f64x2.mul(twiceScale, v128.load(scales + at)), product);
    const gap = f64x2.sub(f64x2.add(square, v128.load(squares + at)), cross);
    const bound = f64x2.add(reach, v128.load(errors + at));
    const near = i64x2.bitmask(f64x2.le(gap, f64x2.mul(bound, bound)));
    if (!near) continue;
    if (near & 1) consider(query, point);
    if (near & 2 && point + 1 < end) consider(query, point + 1);
    reach = f64x2.splat(radiusOf(query) + error);
  }
}
