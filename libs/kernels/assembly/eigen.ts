import { addF64, getF64, getI32, rowF64, setF64 } from './shared/memory';
import { axpy, dot } from './shared/rows';

/** Below this, a column of a matrix whose largest entry is 1 is taken to be zeros. */
const NEGLIGIBLE: f64 = 1e-140;
const MAX_SWEEPS = 100;

/** The part of row i that lies right of column k. */
function tail(matrix: usize, size: i32, i: i32, k: i32): usize {
  return rowF64(matrix, i * size + k + 1, 1);
}

// Step k reflects by H = I - uuᵀ, with |u|² = 2, and leaves u in the tail of row k.
export function tridiagonalise(a: usize, size: i32, diagonal: usize, beside: usize, q: usize): void {
  for (let k = 0; k < size; k++) {
    setF64(diagonal, k, getF64(a, k * size + k));
    const length = size - k - 1;
    const u = tail(a, size, k, k);
    const norm = sqrt(dot(u, u, length));
    if (norm < NEGLIGIBLE) {
      memory.fill(u, 0, (<usize>length) << 3);
      continue;
    }
    const first = getF64(u, 0);
    setF64(beside, k, -copysign(norm, first));
    setF64(u, 0, first + copysign(norm, first));
    const scale = 1 / sqrt(norm * (norm + abs(first)));
    for (let j = 0; j < length; j++) setF64(u, j, getF64(u, j) * scale);

    // HAH = A - uqᵀ - quᵀ, where q = Au - (uᵀAu / 2) u.
    for (let j = 0; j < length; j++) setF64(q, j, dot(tail(a, size, k + 1 + j, k), u, length));
    axpy(-dot(u, q, length) / 2, u, q, length);
    for (let j = 0; j < length; j++) {
      axpy(-getF64(u, j), q, tail(a, size, k + 1 + j, k), length);
      axpy(-getF64(q, j), u, tail(a, size, k + 1 + j, k), length);
    }
  }
}

export function multiplyReflections(a: usize, size: i32, vectors: usize): void {
  for (let i = 0; i < size; i++) {
    setF64(vectors, i * size + i, 1);
    for (let k = i - 1; k >= 0; k--) {
      const u = tail(a, size, k, k);
      const row = tail(vectors, size, i, k);
      axpy(-dot(row, u, size - k - 1), u, row, size - k - 1);
    }
  }
}

/** (x, y) ← (cx - sy, sx + cy) */
function rotate(x: usize, y: usize, length: i32, c: f64, s: f64): void {
  const cs = f64x2.splat(c);
  const ss = f64x2.splat(s);
  const end = x + ((<usize>length) << 3);
  for (; x + 16 <= end; x += 16, y += 16) {
    const xs = v128.load(x);
    const ys = v128.load(y);
    v128.store(x, f64x2.sub(f64x2.mul(cs, xs), f64x2.mul(ss, ys)));
    v128.store(y, f64x2.add(f64x2.mul(ss, xs), f64x2.mul(cs, ys)));
  }
  if (x == end) return;
  const last = load<f64>(x);
  store<f64>(x, c * last - s * load<f64>(y));
  store<f64>(y, s * last + c * load<f64>(y));
}

function isCoupled(diagonal: usize, beside: usize, i: i32): bool {
  const scale = abs(getF64(diagonal, i)) + abs(getF64(diagonal, i + 1));
  return abs(getF64(beside, i)) > f64.EPSILON * (scale + f64.EPSILON);
}

/** One implicit QL step with Wilkinson's shift on rows `top` to `bottom`, chasing the bulge upwards. */
function sweep(diagonal: usize, beside: usize, vectors: usize, size: i32, top: i32, bottom: i32): void {
  const slope = (getF64(diagonal, top + 1) - getF64(diagonal, top)) / (2 * getF64(beside, top));
  const shift = getF64(diagonal, top) - getF64(beside, top) / (slope + copysign(Math.hypot(slope, 1), slope));
  let lead = getF64(diagonal, bottom) - shift;
  let sine = 1.0;
  let cosine = 1.0;
  let moved = 0.0;
  for (let i = bottom - 1; i >= top; i--) {
    const bulge = sine * getF64(beside, i);
    const coupling = cosine * getF64(beside, i);
    const radius = Math.hypot(bulge, lead);
    setF64(beside, i + 1, radius);
    sine = radius > 0 ? bulge / radius : 0;
    cosine = radius > 0 ? lead / radius : 1;
    const lower = getF64(diagonal, i + 1) - moved;
    const mixed = (getF64(diagonal, i) - lower) * sine + 2 * cosine * coupling;
    moved = sine * mixed;
    setF64(diagonal, i + 1, lower + moved);
    lead = cosine * mixed - coupling;
    rotate(rowF64(vectors, i, size), rowF64(vectors, i + 1, size), size, cosine, sine);
  }
  addF64(diagonal, top, -moved);
  setF64(beside, top, lead);
  setF64(beside, bottom, 0);
}

export function diagonalise(diagonal: usize, beside: usize, vectors: usize, size: i32): bool {
  for (let top = 0; top < size; top++) {
    for (let sweeps = 0; ; sweeps++) {
      let bottom = top;
      while (bottom < size - 1 && isCoupled(diagonal, beside, bottom)) bottom++;
      if (bottom == top) break;
      if (sweeps == MAX_SWEEPS) return false;
      sweep(diagonal, beside, vectors, size, top, bottom);
    }
  }
  return true;
}

export function scatterProduct(
  values: usize,
  indices: usize,
  offsets: usize,
  width: i32,
  rows: i32,
  directions: usize,
  count: i32,
  shifts: usize,
  scores: usize,
  products: usize,
  totals: usize,
): void {
  for (let i = 0; i < rows; i++) {
    const start = offsets ? getI32(offsets, i) : i * width;
    const end = offsets ? getI32(offsets, i + 1) : start + width;
    memory.copy(scores, shifts, (<usize>count) << 3);
    for (let k = start; k < end; k++) {
      const j = offsets ? getI32(indices, k) : k - start;
      inline.always(axpy(getF64(values, k), rowF64(directions, j, count), scores, count));
    }
    for (let k = start; k < end; k++) {
      const j = offsets ? getI32(indices, k) : k - start;
      inline.always(axpy(getF64(values, k), scores, rowF64(products, j, count), count));
    }
    axpy(1, scores, totals, count);
  }
}
