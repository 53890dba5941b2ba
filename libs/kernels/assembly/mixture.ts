// The Gaussian mixture. Per-row arrays hold one component after another.
import { addF64, getF64, rowF64, setF64 } from './shared/memory';
import { multiplyPanels } from './shared/product';
import { dot, rowAxpy } from './shared/rows';

/** A smaller responsibility is taken as 0, which spares that row the component's moments. */
const NEGLIGIBLE = 1e-13;

/** deviation ← row i - mean */
// prettier-ignore
function deviate(values: usize, indices: usize, offsets: usize, width: i32, i: i32, mean: usize, deviation: usize): void {
  for (let j = 0; j < width; j++) setF64(deviation, j, -getF64(mean, j));
  inline.always(rowAxpy(values, indices, offsets, width, i, 1, deviation));
}

// prettier-ignore
export function logDensities(
  values: usize, indices: usize, offsets: usize, width: i32, rows: i32, mean: usize, whitening: usize,
  diagonal: bool, logPeak: f64, batchRows: i32, deviations: usize, whitened: usize, logs: usize,
): void {
  for (let first = 0; first < rows; first += batchRows) {
    const count = min(batchRows, rows - first);
    for (let t = 0; t < count; t++) {
      const deviation = rowF64(deviations, t, width);
      inline.always(deviate(values, indices, offsets, width, first + t, mean, deviation));
      if (!diagonal) continue;
      for (let j = 0; j < width; j++) setF64(whitened, t * width + j, getF64(deviation, j) * getF64(whitening, j));
    }
    if (!diagonal) multiplyPanels<f64>(deviations, count, width, width, 1, whitening, width, whitened, width, false);
    for (let t = 0; t < count; t++) {
      const z = rowF64(whitened, t, width);
      setF64(logs, first + t, logPeak - inline.always(dot(z, z, width)) / 2);
    }
  }
}

export function responsibilities(logs: usize, rows: i32, k: i32, owners: usize, logTotals: usize): void {
  for (let i = 0; i < rows; i++) {
    let best = 0;
    for (let c = 1; c < k; c++) if (getF64(logs, c * rows + i) > getF64(logs, best * rows + i)) best = c;
    const peak = getF64(logs, best * rows + i);
    let total = 0.0;
    for (let c = 0; c < k; c++) {
      const share = Math.exp(getF64(logs, c * rows + i) - peak);
      setF64(logs, c * rows + i, share < NEGLIGIBLE ? 0 : share);
      total += share;
    }
    for (let c = 0; c < k; c++) setF64(logs, c * rows + i, getF64(logs, c * rows + i) / total);
    setF64(owners, i, best);
    setF64(logTotals, i, peak + Math.log(total));
  }
}

// prettier-ignore
export function diagonalMoments(
  values: usize, indices: usize, offsets: usize, width: i32, rows: i32, weights: usize, mean: usize,
  deviation: usize, moments: usize,
): void {
  for (let i = 0; i < rows; i++) {
    const weight = getF64(weights, i);
    if (weight == 0) continue;
    inline.always(deviate(values, indices, offsets, width, i, mean, deviation));
    for (let j = 0; j < width; j++) {
      const weighted = weight * getF64(deviation, j);
      addF64(moments, j, weighted * getF64(deviation, j));
      addF64(moments, width + j, weighted);
    }
    addF64(moments, 2 * width, weight);
  }
}
