// Conjugate gradient on the least-squares problems of ALS, and scoring. Factors are rows of `stride` f32,
// padded with zeros to a multiple of 8. Rows are taken four at a time, which shares the loads of the vector
// that they meet, and keeps four sums in flight.
import { getF64, getI32, setF64 } from './shared/memory';

/** A step is not worth taking once the squared residual has fallen to this share of its first value. */
const SOLVED = 1e-12;

/** The rows of a problem stay in the cache from pass to pass if they take no more than this. */
const CACHE_BYTES: usize = 262144;
const TOUCHED_ROWS = 64;
const SINK = memory.data(4);

export function refineByCg(
  offsets: usize,
  columns: usize,
  curvatures: usize,
  targets: usize,
  ridges: usize,
  rows: i32,
  fixed: usize,
  stride: i32,
  gram: usize,
  steps: i32,
  factors: usize,
  scratch: usize,
): f64 {
  const bytes = (<usize>stride) << 2;
  const gradient = scratch;
  const direction = scratch + bytes;
  const product = scratch + 2 * bytes;
  let total = 0.0;
  for (let row = 0; row < rows; row++) {
    const x = factors + <usize>row * bytes;
    const start = getI32(offsets, row);
    const end = getI32(offsets, row + 1);
    const ridge = <f32>getF64(ridges, row);
    applyPrior(gram, ridge, x, gradient, bytes);
    total += dot(x, gradient, bytes);
    total += addTerms(columns, curvatures, targets, start, end, fixed, x, gradient, bytes);
    let squared = dot(gradient, gradient, bytes);
    const enough = squared * SOLVED;
    combine(direction, -1, gradient, 0, gradient, bytes);
    for (let step = 0; step < steps && squared > enough; step++) {
      applyPrior(gram, ridge, direction, product, bytes);
      addTerms(columns, curvatures, 0, start, end, fixed, direction, product, bytes);
      const curvature = dot(direction, product, bytes);
      if (curvature <= 0) break;
      const length = squared / curvature;
      total -= length * squared;
      combine(x, 1, x, <f32>length, direction, bytes);
      combine(gradient, 1, gradient, <f32>length, product, bytes);
      const before = squared;
      squared = dot(gradient, gradient, bytes);
      combine(direction, -1, gradient, <f32>(squared / before), direction, bytes);
    }
  }
  return total;
}

/** out = (G + ridge I) v */
function applyPrior(gram: usize, ridge: f32, v: usize, out: usize, bytes: usize): void {
  combine(out, ridge, v, 0, v, bytes);
  if (!gram) return;
  for (let at: usize = 0; at < bytes; at += 16, gram += 4 * bytes) {
    const third = gram + 2 * bytes;
    inline.always(addFour(v128.load(v + at), gram, gram + bytes, third, third + bytes, out, bytes));
  }
}

/** out += Σ (a q·v - b) q, with b = 0 if there are no targets. Returns Σ a (q·v)² - 2 b q·v. */
function addTerms(
  columns: usize,
  curvatures: usize,
  targets: usize,
  start: i32,
  end: i32,
  fixed: usize,
  v: usize,
  out: usize,
  bytes: usize,
): f64 {
  let value = 0.0;
  const isCached = !targets && <usize>(end - start) < CACHE_BYTES / bytes;
  for (let k = start, last = end - 1; k < end; k += 4) {
    if (!isCached && (k - start) % TOUCHED_ROWS == 0)
      touch(columns, k, min(k + TOUCHED_ROWS, end), fixed, bytes);
    const q0 = fixed + <usize>getI32(columns, k) * bytes;
    const q1 = fixed + <usize>getI32(columns, min(k + 1, last)) * bytes;
    const q2 = fixed + <usize>getI32(columns, min(k + 2, last)) * bytes;
    const q3 = fixed + <usize>getI32(columns, min(k + 3, last)) * bytes;
    const isTerm = i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(end - k));
    const dots = inline.always(dotFour(v, q0, q1, q2, q3, bytes));
    let scales = curvatures ? f32x4.mul(dots, v128.load(curvatures + ((<usize>k) << 2))) : dots;
    if (targets) {
      const b = v128.load(targets + ((<usize>k) << 2));
      scales = f32x4.sub(scales, b);
      value += inline.always(sumLanes(v128.and(isTerm, f32x4.mul(dots, f32x4.sub(scales, b)))));
    }
    inline.always(addFour(v128.and(isTerm, scales), q0, q1, q2, q3, out, bytes));
  }
  return value;
}

/** WebAssembly has no prefetch. A loop that only loads lets the misses of many rows overlap. */
function touch(columns: usize, start: i32, end: i32, fixed: usize, bytes: usize): void {
  let bits = 0;
  for (let k = start; k < end; k++) {
    const q = fixed + <usize>getI32(columns, k) * bytes;
    for (let at: usize = 0; at < bytes; at += 64) bits |= load<i32>(q + at);
  }
  store<i32>(SINK, bits);
}

/** `scores[i]` = x · row i. `scores` has room for `rows` rounded up to a multiple of 4. */
export function scoreAll(x: usize, factors: usize, rows: i32, stride: i32, scores: usize): void {
  const bytes = (<usize>stride) << 2;
  const last = <usize>(rows - 1) * bytes;
  for (let i = 0, at: usize = 0; i < rows; i += 4, at += 4 * bytes, scores += 16) {
    const second = factors + min(at + bytes, last);
    const third = factors + min(at + 2 * bytes, last);
    const fourth = factors + min(at + 3 * bytes, last);
    v128.store(scores, inline.always(dotFour(x, factors + at, second, third, fourth, bytes)));
  }
}

export function scorePairs(
  userFactors: usize,
  itemFactors: usize,
  stride: i32,
  users: usize,
  items: usize,
  pairs: i32,
  scores: usize,
): void {
  const bytes = (<usize>stride) << 2;
  for (let i = 0; i < pairs; i++) {
    const user = getI32(users, i);
    const item = getI32(items, i);
    if (user < 0 || item < 0) continue;
    // The same sum as in scoreAll, so that a pair has one score wherever it is asked for.
    const q = itemFactors + <usize>item * bytes;
    const dots = inline.always(dotFour(userFactors + <usize>user * bytes, q, q, q, q, bytes));
    setF64(scores, i, f32x4.extract_lane(dots, 0));
  }
}

export function copyRows(
  from: usize,
  fromStride: i32,
  picks: usize,
  rows: i32,
  rank: i32,
  to: usize,
  toStride: i32,
): void {
  const bytes = (<usize>rank) << 2;
  for (let i = 0; i < rows; i++, to += (<usize>toStride) << 2) {
    const row = from + <usize>(picks ? getI32(picks, i) : i) * ((<usize>fromStride) << 2);
    let at: usize = 0;
    for (; at + 16 <= bytes; at += 16) v128.store(to + at, v128.load(row + at));
    for (; at < bytes; at += 4) store<f32>(to + at, load<f32>(row + at));
  }
}

export function squaredNorms(factors: usize, rows: i32, stride: i32, norms: usize): void {
  const bytes = (<usize>stride) << 2;
  for (let i = 0; i < rows; i++, factors += bytes) setF64(norms, i, dot(factors, factors, bytes));
}

/** The four products q·v, one in each lane. */
function dotFour(v: usize, q0: usize, q1: usize, q2: usize, q3: usize, bytes: usize): v128 {
  const zero = f32x4.splat(0);
  // prettier-ignore
  let s0 = zero, s1 = zero, s2 = zero, s3 = zero;
  for (let at: usize = 0; at < bytes; at += 32) {
    const low = v128.load(v + at);
    const high = v128.load(v + at, 16);
    s0 = f32x4.add(s0, inline.always(eightProducts(q0 + at, low, high)));
    s1 = f32x4.add(s1, inline.always(eightProducts(q1 + at, low, high)));
    s2 = f32x4.add(s2, inline.always(eightProducts(q2 + at, low, high)));
    s3 = f32x4.add(s3, inline.always(eightProducts(q3 + at, low, high)));
  }
  const left = f32x4.add(v128.shuffle<f32>(s0, s1, 0, 4, 1, 5), v128.shuffle<f32>(s0, s1, 2, 6, 3, 7));
  const right = f32x4.add(v128.shuffle<f32>(s2, s3, 0, 4, 1, 5), v128.shuffle<f32>(s2, s3, 2, 6, 3, 7));
  return f32x4.add(v128.shuffle<f64>(left, right, 0, 2), v128.shuffle<f64>(left, right, 1, 3));
}

function eightProducts(q: usize, low: v128, high: v128): v128 {
  return f32x4.add(f32x4.mul(v128.load(q), low), f32x4.mul(v128.load(q, 16), high));
}

/** out += the four rows, each times its lane of `scales`. */
function addFour(scales: v128, q0: usize, q1: usize, q2: usize, q3: usize, out: usize, bytes: usize): void {
  const c0 = v128.shuffle<f32>(scales, scales, 0, 0, 0, 0);
  const c1 = v128.shuffle<f32>(scales, scales, 1, 1, 1, 1);
  const c2 = v128.shuffle<f32>(scales, scales, 2, 2, 2, 2);
  const c3 = v128.shuffle<f32>(scales, scales, 3, 3, 3, 3);
  for (let at: usize = 0; at < bytes; at += 32) {
    const low = f32x4.add(
      f32x4.add(f32x4.mul(c0, v128.load(q0 + at)), f32x4.mul(c1, v128.load(q1 + at))),
      f32x4.add(f32x4.mul(c2, v128.load(q2 + at)), f32x4.mul(c3, v128.load(q3 + at))),
    );
    v128.store(out + at, f32x4.add(v128.load(out + at), low));
    const high = f32x4.add(
      f32x4.add(f32x4.mul(c0, v128.load(q0 + at, 16)), f32x4.mul(c1, v128.load(q1 + at, 16))),
      f32x4.add(f32x4.mul(c2, v128.load(q2 + at, 16)), f32x4.mul(c3, v128.load(q3 + at, 16))),
    );
    v128.store(out + at, f32x4.add(v128.load(out + at, 16), high), 16);
  }
}

function dot(x: usize, y: usize, bytes: usize): f64 {
  let sums = f32x4.splat(0);
  for (let at: usize = 0; at < bytes; at += 32) {
    sums = f32x4.add(sums, inline.always(eightProducts(x + at, v128.load(y + at), v128.load(y + at, 16))));
  }
  return inline.always(sumLanes(sums));
}

function sumLanes(lanes: v128): f64 {
  const upper = v128.shuffle<f64>(lanes, lanes, 1, 1);
  const pair = f64x2.add(f64x2.promote_low_f32x4(lanes), f64x2.promote_low_f32x4(upper));
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

/** out = a x + b y */
function combine(out: usize, a: f32, x: usize, b: f32, y: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    const first = f32x4.mul(f32x4.splat(a), v128.load(x + at));
    v128.store(out + at, f32x4.add(first, f32x4.mul(f32x4.splat(b), v128.load(y + at))));
  }
}
