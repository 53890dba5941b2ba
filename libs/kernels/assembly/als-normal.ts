// The least-squares problems of ALS, solved through their normal equations A x = y. Factors are rows of
// `stride` f32, padded with zeros to a multiple of 8. Terms are summed in f32 a tile at a time, and tiles in
// f64, so a row of a million terms is as accurate as a row of a hundred. Only A's lower triangle is built.
import { addF64, getF64, getI32, rowF64, setF64, setI32 } from './shared/memory';
import { multiplyPanels } from './shared/product';
import { axpy, dot } from './shared/rows';

/** The wrapper's size of `scratch` depends on this. */
const TILE_ROWS = 64;
/** Rounding in f32 moves A's eigenvalues by less than this share of its trace. No ridge is smaller. */
const LEAST_RIDGE = 1e-6;
/** How many exchanges may fail to lower the number of faults before they go one entry at a time. */
const PATIENCE = 3;
/** Rounding could make pivoting cycle, where exact arithmetic cannot. It takes a handful of exchanges. */
const MAX_EXCHANGES = 1000;

export function solveExactly(
  offsets: usize,
  columns: usize,
  curvatures: usize,
  targets: usize,
  ridges: usize,
  rows: i32,
  fixed: usize,
  stride: i32,
  rank: i32,
  gram: usize,
  nonnegative: bool,
  factors: usize,
  scratch: usize,
): f64 {
  const a = scratch;
  const y = rowF64(a, stride, stride);
  const x = rowF64(y, 1, stride);
  const work = rowF64(x, 1, stride);
  const tiles = rowF64(work, stride + 3, stride);
  let total = 0.0;
  for (let row = 0; row < rows; row++) {
    if (gram) memory.copy(a, gram, y - a);
    memory.fill(gram ? y : a, 0, x - (gram ? y : a));
    const end = getI32(offsets, row + 1);
    addTerms(columns, curvatures, targets, getI32(offsets, row), end, fixed, stride, rank, a, y, tiles);

    let trace = 0.0;
    for (let j = 0; j < rank; j++) trace += getF64(a, j * stride + j);
    const ridge = max(getF64(ridges, row), max(LEAST_RIDGE * trace, <f64>f32.MIN_NORMAL_VALUE));
    for (let j = 0; j < rank; j++) addF64(a, j * stride + j, ridge);

    const factor = factors + <usize>row * ((<usize>stride) << 2);
    if (nonnegative) {
      for (let j = 0; j < rank; j++) setF64(x, j, load<f32>(factor + ((<usize>j) << 2)));
      solveWithinBounds(a, y, x, stride, rank, work);
    } else {
      solveByCholesky(a, y, x, stride, rank);
    }
    for (let j = 0; j < rank; j++) store<f32>(factor + ((<usize>j) << 2), <f32>getF64(x, j));
    // At the optimum xᵀA x = y·x, with bounds or without.
    total -= dot(y, x, rank) + (ridge - getF64(ridges, row)) * dot(x, x, rank);
  }
  return total;
}

export function gramOf(factors: usize, rows: i32, stride: i32, gram: usize, scratch: usize): void {
  addTerms(0, 0, 0, 0, rows, factors, stride, stride, gram, 0, scratch);
  mirror(gram, stride, stride);
}

/** A += Σ a q qᵀ and y += Σ b q. With no columns, term k is row k. */
function addTerms(
  columns: usize,
  curvatures: usize,
  targets: usize,
  start: i32,
  end: i32,
  fixed: usize,
  stride: i32,
  rank: i32,
  a: usize,
  y: usize,
  tile: usize,
): void {
  const bytes = (<usize>stride) << 2;
  const panels = tile + <usize>TILE_ROWS * bytes;
  const partial = panels + <usize>TILE_ROWS * bytes;
  const partialY = partial + <usize>stride * bytes;
  for (let first = start; first < end; first += TILE_ROWS) {
    const depth = min(TILE_ROWS, end - first);
    const panelBytes = (<usize>depth) << 5;
    memory.fill(partialY, 0, bytes);
    for (let t = 0; t < depth; t++) {
      const k = first + t;
      const q = fixed + <usize>(columns ? getI32(columns, k) : k) * bytes;
      const curvature = curvatures ? v128.load32_splat(curvatures + ((<usize>k) << 2)) : f32x4.splat(1);
      const target = targets ? v128.load32_splat(targets + ((<usize>k) << 2)) : f32x4.splat(0);
      const copy = tile + <usize>t * bytes;
      let panel = panels + ((<usize>t) << 5);
      for (let at: usize = 0; at < bytes; at += 32, panel += panelBytes) {
        const low = v128.load(q + at);
        const high = v128.load(q + at, 16);
        v128.store(copy + at, low);
        v128.store(copy + at, high, 16);
        v128.store(panel, f32x4.mul(curvature, low));
        v128.store(panel, f32x4.mul(curvature, high), 16);
        v128.store(partialY + at, f32x4.add(v128.load(partialY + at), f32x4.mul(target, low)));
        v128.store(partialY + at, f32x4.add(v128.load(partialY + at, 16), f32x4.mul(target, high)), 16);
      }
    }
    for (let j = 0, panel = panels; j < rank; j += 8, panel += panelBytes) {
      const corner = partial + ((<usize>(j * stride + j)) << 2);
      multiplyPanels<f32>(
        tile + ((<usize>j) << 2),
        rank - j,
        depth,
        1,
        stride,
        panel,
        8,
        corner,
        stride,
        false,
      );
    }
    for (let j = 0; j < rank; j++)
      inline.always(addWidened(partial + <usize>j * bytes, rowF64(a, j, stride), j + 1));
    if (y) addWidened(partialY, y, rank);
  }
}

/** Adds f32 to f64, two at a time. */
function addWidened(from: usize, to: usize, length: i32): void {
  for (let j = 0; j < length; j += 2, from += 8, to += 16) {
    v128.store(to, f64x2.add(v128.load(to), f64x2.promote_low_f32x4(v128.load64_zero(from))));
  }
}

function mirror(a: usize, stride: i32, rank: i32): void {
  for (let i = 0; i < rank; i++) {
    for (let j = 0; j < i; j++) setF64(a, j * stride + i, getF64(a, i * stride + j));
  }
}

/** A = L Lᵀ in place, with the reciprocals of L's diagonal, and then x from y, which may be one array. */
function solveByCholesky(a: usize, y: usize, x: usize, stride: i32, rank: i32): void {
  for (let j = 0; j < rank; j++) {
    const pivotRow = rowF64(a, j, stride);
    const inverse = 1 / sqrt(getF64(pivotRow, j) - inline.always(dot(pivotRow, pivotRow, j)));
    setF64(pivotRow, j, inverse);
    setF64(x, j, (getF64(y, j) - inline.always(dot(pivotRow, x, j))) * inverse);
    for (let i = j + 1; i < rank; i++) {
      const row = rowF64(a, i, stride);
      setF64(row, j, (getF64(row, j) - inline.always(dot(row, pivotRow, j))) * inverse);
    }
  }
  for (let j = rank - 1; j >= 0; j--) {
    const row = rowF64(a, j, stride);
    setF64(x, j, getF64(x, j) * getF64(row, j));
    inline.always(axpy(-getF64(x, j), row, x, j));
  }
}

/**
 * Minimises xᵀA x - 2 y·x over x ≥ 0 by block principal pivoting (Kim and Park, 2011). Each entry is free or
 * held at 0, starting as it is in x. The free ones are solved, and those at fault change sides: a free entry
 * that is negative, and a held one that would lower the objective by rising.
 */
function solveWithinBounds(a: usize, y: usize, x: usize, stride: i32, rank: i32, work: usize): void {
  const isFree = rowF64(work, stride + 1, stride);
  const places = rowF64(isFree, 1, stride);
  mirror(a, stride, rank);
  for (let j = 0; j < rank; j++) setI32(isFree, j, i32(getF64(x, j) > 0));
  for (let exchange = 0, fewest = rank + 1, patience = PATIENCE; exchange < MAX_EXCHANGES; exchange++) {
    let size = 0;
    for (let j = 0; j < rank; j++) if (getI32(isFree, j)) setI32(places, size++, j);
    solveAmong(places, size, a, y, x, stride, work);

    let faults = 0;
    for (let j = 0; j < rank; j++) {
      const target = getF64(y, j);
      const isAtFault = getI32(isFree, j)
        ? getF64(x, j) < 0
        : target - inline.always(dot(rowF64(a, j, stride), x, rank)) > 1e-9 * abs(target);
      if (isAtFault) setI32(places, faults++, j);
    }
    if (faults == 0) return;
    patience = faults < fewest ? PATIENCE : patience - 1;
    fewest = min(fewest, faults);
    for (let f = patience < 0 ? faults - 1 : 0; f < faults; f++) {
      setI32(isFree, getI32(places, f), 1 - getI32(isFree, getI32(places, f)));
    }
  }
  for (let j = 0; j < rank; j++) setF64(x, j, max(0.0, getF64(x, j)));
}

/** Solves for the entries in `places`, with the others at 0. */
function solveAmong(places: usize, size: i32, a: usize, y: usize, x: usize, stride: i32, work: usize): void {
  const part = rowF64(work, stride, stride);
  for (let i = 0; i < size; i++) {
    const row = rowF64(a, getI32(places, i), stride);
    for (let j = 0; j <= i; j++) setF64(work, i * stride + j, getF64(row, getI32(places, j)));
    setF64(part, i, getF64(y, getI32(places, i)));
  }
  solveByCholesky(work, part, part, stride, size);
  for (let j = 0; j < stride; j++) setF64(x, j, 0);
  for (let i = 0; i < size; i++) setF64(x, getI32(places, i), getF64(part, i));
}
