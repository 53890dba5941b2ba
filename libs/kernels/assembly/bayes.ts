import { addF64, getF64, getI32, setF64 } from './shared/memory';

/** Zeros are passed over even where they are stored, so dense and sparse rows give the same bits. */
export function groupDeviations(
  values: usize,
  indices: usize,
  offsets: usize,
  width: i32,
  rows: i32,
  groups: usize,
  weights: usize,
  centres: usize,
  present: usize,
  sums: usize,
  squares: usize,
): void {
  for (let i = 0; i < rows; i++) {
    const first = groups ? getI32(groups, i) * width : 0;
    const weight = getF64(weights, i);
    const start = offsets ? getI32(offsets, i) : i * width;
    for (let k = start, end = offsets ? getI32(offsets, i + 1) : start + width; k < end; k++) {
      if (getF64(values, k) == 0) continue;
      const at = first + (offsets ? getI32(indices, k) : k - start);
      const deviation = getF64(values, k) - (centres ? getF64(centres, at) : 0);
      addF64(present, at, weight);
      addF64(sums, at, weight * deviation);
      addF64(squares, at, weight * deviation * deviation);
    }
  }
}

export function gaussianScores(
  values: usize,
  indices: usize,
  offsets: usize,
  width: i32,
  rows: i32,
  means: usize,
  precisions: usize,
  constants: usize,
  classes: i32,
  scores: usize,
): void {
  for (let i = 0; i < rows; i++) {
    const start = offsets ? getI32(offsets, i) : i * width;
    const end = offsets ? getI32(offsets, i + 1) : start + width;
    for (let c = 0; c < classes; c++) {
      let sum = 0.0;
      for (let k = start; k < end; k++) {
        const at = c * width + (offsets ? getI32(indices, k) : k - start);
        const mean = getF64(means, at);
        const deviation = getF64(values, k) - mean;
        sum += (deviation * deviation - (offsets ? mean * mean : 0)) * getF64(precisions, at);
      }
      setF64(scores, i * classes + c, getF64(constants, c) - sum / 2);
    }
  }
}
