// One row of a matrix against a dense vector. A matrix arrives as (values, indices, offsets, width),
// and is dense where offsets is 0. The order of each sum is fixed, so its bits are too.
import { addF64, getF64, getI32, rowF64 } from './memory';

export function dot(a: usize, b: usize, length: i32): f64 {
  let even = f64x2.splat(0);
  let odd = even;
  const end = a + ((<usize>length) << 3);
  for (; a + 32 <= end; a += 32, b += 32) {
    even = f64x2.add(even, f64x2.mul(v128.load(a), v128.load(b)));
    odd = f64x2.add(odd, f64x2.mul(v128.load(a, 16), v128.load(b, 16)));
  }
  const lanes = f64x2.add(even, odd);
  let sum = f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1);
  for (; a < end; a += 8, b += 8) sum += load<f64>(a) * load<f64>(b);
  return sum;
}

/** y += scale * x */
export function axpy(scale: f64, x: usize, y: usize, length: i32): void {
  const scales = f64x2.splat(scale);
  const end = x + ((<usize>length) << 3);
  for (; x + 32 <= end; x += 32, y += 32) {
    v128.store(y, f64x2.add(v128.load(y), f64x2.mul(scales, v128.load(x))));
    v128.store(y, f64x2.add(v128.load(y, 16), f64x2.mul(scales, v128.load(x, 16))), 16);
  }
  for (; x < end; x += 8, y += 8) store<f64>(y, load<f64>(y) + scale * load<f64>(x));
}

export function rowDot(values: usize, indices: usize, offsets: usize, width: i32, i: i32, w: usize): f64 {
  if (!offsets) return inline.always(dot(rowF64(values, i, width), w, width));
  const end = getI32(offsets, i + 1);
  let k = getI32(offsets, i);
  let even = 0.0;
  let odd = 0.0;
  for (; k + 1 < end; k += 2) {
    even += getF64(values, k) * getF64(w, getI32(indices, k));
    odd += getF64(values, k + 1) * getF64(w, getI32(indices, k + 1));
  }
  if (k < end) even += getF64(values, k) * getF64(w, getI32(indices, k));
  return even + odd;
}

/** w += scale * row i */
export function rowAxpy(
  values: usize,
  indices: usize,
  offsets: usize,
  width: i32,
  i: i32,
  scale: f64,
  w: usize,
): void {
  if (!offsets) {
    inline.always(axpy(scale, rowF64(values, i, width), w, width));
    return;
  }
  for (let k = getI32(offsets, i), end = getI32(offsets, i + 1); k < end; k++) {
    addF64(w, getI32(indices, k), scale * getF64(values, k));
  }
}
