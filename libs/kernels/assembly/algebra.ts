import { addF64, getF64, getI32, rowF64, setF64 } from './shared/memory';
import { dot, rowDot } from './shared/rows';

export function linearScores(
  values: usize,
  indices: usize,
  offsets: usize,
  width: i32,
  rows: i32,
  weights: usize,
  intercepts: usize,
  outputs: i32,
  scores: usize,
): void {
  for (let i = 0; i < rows; i++) {
    for (let c = 0; c < outputs; c++) {
      const product = inline.always(rowDot(values, indices, offsets, width, i, rowF64(weights, c, width)));
      setF64(scores, i * outputs + c, product + getF64(intercepts, c));
    }
  }
}

export function squaredNorms(
  values: usize,
  _indices: usize,
  offsets: usize,
  width: i32,
  rows: i32,
  norms: usize,
): void {
  for (let i = 0; i < rows; i++) {
    const row = offsets ? rowF64(values, getI32(offsets, i), 1) : rowF64(values, i, width);
    setF64(norms, i, dot(row, row, offsets ? getI32(offsets, i + 1) - getI32(offsets, i) : width));
  }
}

export function columnDeviations(
  values: usize,
  indices: usize,
  offsets: usize,
  width: i32,
  rows: i32,
  centres: usize,
  counts: usize,
  sums: usize,
  squares: usize,
): void {
  for (let i = 0; i < rows; i++) {
    const start = offsets ? getI32(offsets, i) : i * width;
    const end = offsets ? getI32(offsets, i + 1) : start + width;
    for (let k = start; k < end; k++) {
      const j = offsets ? getI32(indices, k) : k - start;
      const deviation = getF64(values, k) - getF64(centres, j);
      addF64(counts, j, 1);
      addF64(sums, j, deviation);
      addF64(squares, j, deviation * deviation);
    }
  }
}

export function firstNonFinite(values: usize, length: i32): i32 {
  for (let k = 0; k < length; k++) if (!isFinite(getF64(values, k))) return k;
  return -1;
}
