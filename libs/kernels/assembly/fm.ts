// Factorization machines, one for each output. A machine's parameters are, for each feature, its weight and
// then its factors, and last of all its intercept. `sums` is scratch of factors + 1 for each output.
import { differentiate, outputsOf } from './shared/loss';
import { addF64, getF64, getI32, rowF64, setF64 } from './shared/memory';
import { axpy, dot } from './shared/rows';

export function machineScores(
  values: usize,
  indices: usize,
  offsets: usize,
  width: i32,
  rows: i32,
  factors: i32,
  parameters: usize,
  outputs: i32,
  sums: usize,
  scores: usize,
): void {
  for (let i = 0; i < rows; i++) {
    for (let c = 0; c < outputs; c++) {
      const machine = rowF64(parameters, c, width * (factors + 1) + 1);
      setF64(scores, i * outputs + c, score(values, indices, offsets, width, i, factors, machine, sums));
    }
  }
}

/** b + Σ wⱼxⱼ + ½ (‖Σ vⱼxⱼ‖² - Σ ‖vⱼ‖²xⱼ²). It leaves Σ vⱼxⱼ in `sums`, from the second entry on. */
function score(
  values: usize,
  indices: usize,
  offsets: usize,
  width: i32,
  i: i32,
  factors: i32,
  machine: usize,
  sums: usize,
): f64 {
  for (let f = 0; f <= factors; f++) setF64(sums, f, 0);
  let squares = 0.0;
  const start = offsets ? getI32(offsets, i) : i * width;
  for (let k = start, end = offsets ? getI32(offsets, i + 1) : start + width; k < end; k++) {
    const x = getF64(values, k);
    if (x == 0) continue;
    const own = rowF64(machine, offsets ? getI32(indices, k) : k - start, factors + 1);
    addF64(sums, 0, x * getF64(own, 0));
    inline.always(axpy(x, own + 8, sums + 8, factors));
    squares += x * x * inline.always(dot(own + 8, own + 8, factors));
  }
  const pairs = (dot(sums + 8, sums + 8, factors) - squares) / 2;
  return getF64(machine, width * (factors + 1)) + getF64(sums, 0) + pairs;
}

export function machineGradient(
  values: usize,
  indices: usize,
  offsets: usize,
  width: i32,
  rows: i32,
  factors: i32,
  parameters: usize,
  classes: i32,
  targets: usize,
  weights: usize,
  sums: usize,
  slopes: usize,
  gradient: usize,
): f64 {
  const length = width * (factors + 1) + 1;
  let loss = 0.0;
  for (let i = 0; i < rows; i++) {
    for (let c = 0; c < outputsOf(classes); c++) {
      const machine = rowF64(parameters, c, length);
      setF64(
        slopes,
        c,
        score(values, indices, offsets, width, i, factors, machine, rowF64(sums, c, factors + 1)),
      );
    }
    loss += differentiate(classes, slopes, getF64(targets, i), getF64(weights, i));
    const start = offsets ? getI32(offsets, i) : i * width;
    for (let c = 0; c < outputsOf(classes); c++) {
      const slope = getF64(slopes, c);
      addF64(gradient, (c + 1) * length - 1, slope);
      for (let k = start, end = offsets ? getI32(offsets, i + 1) : start + width; k < end; k++) {
        const x = getF64(values, k);
        if (x == 0) continue;
        // By wⱼ the score's derivative is xⱼ, and by vⱼ it is xⱼ (Σ vᵢxᵢ - vⱼxⱼ).
        const own = (<usize>(c * length + (offsets ? getI32(indices, k) : k - start) * (factors + 1))) << 3;
        addF64(gradient + own, 0, slope * x);
        inline.always(axpy(slope * x, rowF64(sums, c, factors + 1) + 8, gradient + own + 8, factors));
        inline.always(axpy(-slope * x * x, parameters + own + 8, gradient + own + 8, factors));
      }
    }
  }
  return loss;
}
