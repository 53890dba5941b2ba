// The log loss of two classes and its gradient, in one pass: a row is still in the cache when its slope is known.
import { addF64, getF64, getI32, rowF64, setF64 } from './shared/memory';
import { axpy, dot } from './shared/rows';

let loss = 0.0;

export function sumLogLoss(
  values: usize,
  indices: usize,
  offsets: usize,
  width: i32,
  rows: i32,
  targets: usize,
  weights: usize,
  coefficients: usize,
  pairs: usize,
  gradient: usize,
): f64 {
  const intercept = getF64(coefficients, width);
  loss = 0;
  // Sparse rows meet each coefficient beside its sum, so the cache line that a score fetched serves the gradient.
  for (let j = 0; offsets && j < width; j++) setF64(pairs, 2 * j, getF64(coefficients, j));
  for (let i = 0; i < rows; i++) {
    const weight = getF64(weights, i);
    if (weight == 0) continue;
    const start = offsets ? getI32(offsets, i) : i * width;
    const count = offsets ? getI32(offsets, i + 1) - start : width;
    const row = rowF64(values, start, 1);
    const columns = indices + ((<usize>start) << 2);
    const product = offsets
      ? pairedDot(row, columns, count, pairs)
      : inline.always(dot(row, coefficients, width));
    const slope = slopeAt(product + intercept, getF64(targets, i), weight);
    if (offsets) pairedAxpy(slope, row, columns, count, pairs);
    else inline.always(axpy(slope, row, gradient, width));
    addF64(gradient, width, slope);
  }
  for (let j = 0; offsets && j < width; j++) setF64(gradient, j, getF64(pairs, 2 * j + 1));
  return loss;
}

/** The derivative of a row's weighted loss, which it also adds to the total. */
function slopeAt(score: f64, target: f64, weight: f64): f64 {
  const sign = 2 * target - 1;
  const margin = sign * score;
  const odds = Math.exp(-abs(margin));
  loss += weight * ((abs(margin) - margin) / 2 + Math.log1p(odds));
  // The numerator is 1 on the wrong side of the boundary. Sides are not predictable, so it takes no branch.
  return (-sign * weight * max(odds, <f64>(margin < 0))) / (1 + odds);
}

function pairAt(pairs: usize, column: usize): usize {
  return pairs + (load<usize>(column) << 4);
}

function pairedDot(row: usize, columns: usize, count: i32, pairs: usize): f64 {
  const end = rowF64(row, count, 1);
  let even = f64x2.splat(0);
  let odd = even;
  for (; row + 32 <= end; row += 32, columns += 16) {
    const first = v128.load64_lane(pairAt(pairs, columns + 4), v128.load(pairAt(pairs, columns)), 1);
    const second = v128.load64_lane(pairAt(pairs, columns + 12), v128.load(pairAt(pairs, columns + 8)), 1);
    even = f64x2.add(even, f64x2.mul(first, v128.load(row)));
    odd = f64x2.add(odd, f64x2.mul(second, v128.load(row, 16)));
  }
  const lanes = f64x2.add(even, odd);
  let sum = f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1);
  for (; row < end; row += 8, columns += 4) sum += load<f64>(row) * load<f64>(pairAt(pairs, columns));
  return sum;
}

function pairedAxpy(scale: f64, row: usize, columns: usize, count: i32, pairs: usize): void {
  for (const end = rowF64(row, count, 1); row < end; row += 8, columns += 4) {
    const pair = pairAt(pairs, columns);
    store<f64>(pair, load<f64>(pair, 8) + scale * load<f64>(row), 8);
  }
}
