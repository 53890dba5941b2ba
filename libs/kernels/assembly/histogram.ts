// What a block does to grow a tree: sort its rows into nodes, and sum them into histograms.
//
// Binned rows arrive as (bins, indices, offsets, width), one byte an entry. Dense ones are column after
// column. A node's rows are `order[ranges[2·node]]` up to `order[ranges[2·node + 1]]`, in ascending order.
// A row that was drawn several times is listed once, with the number of repeats in its entry's top bits.
import { getI32, setI32 } from './shared/memory';
import { addPair, packHistogram } from './shared/packing';
import { findSorted } from './shared/search';

/** Rows are summed this many at a time, so that their statistics are fetched once for all features. */
const CHUNK_ROWS = 2048;
const CHUNK = memory.data(CHUNK_ROWS * 4, 16);
/** For dense bins, how far each row's lie from the first row's. */
const CHUNK_OFFSETS = memory.data(CHUNK_ROWS * 4, 16);
const CHUNK_STATISTICS = memory.data(CHUNK_ROWS * 16, 16);

/** Rows that are further apart than this share few cache lines of a column, and are read row after row. */
const SCATTERED_ROWS = 32;
const SINK = memory.data(4);

const ROW_BITS = 29;
const ROW_MASK = (1 << ROW_BITS) - 1;

/** The cells of a feature that has all 256 bins, at one pair a cell. */
const FULL_BYTES: usize = 256 * 16;

/** A split is its node, its left child, its feature, and a bit for each of the 256 bins that goes left. */
const SPLIT_BYTES = 44;

export function drawRows(
  candidates: usize,
  count: i32,
  seed: u32,
  distribution: usize,
  drawn: usize,
  undrawn: usize,
): i32 {
  let state = <u64>seed;
  let length = 0;
  for (let t = 0, left = 0; t < count; t++) {
    state = state * 6364136223846793005 + 1442695040888963407;
    const uniform = f32x4.splat(<f32>(<i32>(state >> 40)) / 16777216);
    const times =
      popcnt(i32x4.bitmask(f32x4.ge(uniform, v128.load(distribution)))) +
      popcnt(i32x4.bitmask(f32x4.ge(uniform, v128.load(distribution, 16))));
    const row = getI32(candidates, t);
    setI32(drawn, length, row | ((times - 1) << ROW_BITS));
    length += <i32>(times > 0);
    setI32(undrawn, left, row);
    left += <i32>(times == 0);
  }
  return length;
}

export function applySplits(
  bins: usize,
  indices: usize,
  offsets: usize,
  _width: i32,
  rows: i32,
  zeroBins: usize,
  splits: usize,
  count: i32,
  order: usize,
  ranges: usize,
  spare: usize,
): void {
  for (let split = splits; split < splits + count * SPLIT_BYTES; split += SPLIT_BYTES) {
    const start = getI32(ranges, 2 * getI32(split, 0));
    const end = getI32(ranges, 2 * getI32(split, 0) + 1);
    const feature = getI32(split, 2);
    const column = bins + <usize>feature * rows;
    let left = order + 4 * start;
    let right = spare;
    for (let at = left, last = order + 4 * end; at < last; at += 4) {
      const entry = load<i32>(at);
      const row = entry & ROW_MASK;
      const bin = offsets
        ? inline.always(sparseBin(bins, indices, offsets, row, feature, zeroBins))
        : <i32>load<u8>(column + row);
      // The row is written to both sides and only one of them advances, so there is no branch to miss.
      const step = ((load<i32>(split + ((bin >> 5) << 2), 12) >> bin) & 1) << 2;
      store<i32>(left, entry);
      store<i32>(right, entry);
      left += step;
      right += 4 - step;
    }
    const middle = <i32>((left - order) >> 2);
    v128.store(ranges + 8 * getI32(split, 1), i32x4(start, middle, middle, end));
    let from = spare;
    for (; from + 16 <= right; from += 16, left += 16) v128.store(left, v128.load(from));
    for (; from < right; from += 4, left += 4) store<i32>(left, load<i32>(from));
  }
}

function sparseBin(bins: usize, indices: usize, offsets: usize, row: i32, j: i32, zeroBins: usize): i32 {
  const k = inline.always(findSorted(indices, getI32(offsets, row), getI32(offsets, row + 1), j));
  return load<u8>(k < 0 ? zeroBins + j : bins + k);
}

export function buildHistograms(
  bins: usize,
  indices: usize,
  offsets: usize,
  width: i32,
  rows: i32,
  byRow: usize,
  binCounts: usize,
  statistics: usize,
  units: usize,
  classes: usize,
  pairs: i32,
  order: usize,
  ranges: usize,
  nodes: usize,
  nodeCount: i32,
  features: usize,
  featureCount: i32,
  featureStride: i32,
  places: usize,
  histogram: usize,
  draws: usize,
  out: usize,
): i32 {
  const cellBytes = (<usize>pairs) << 4;
  let end = out;
  for (let n = 0; n < nodeCount; n++, features += 4 * featureStride) {
    let bytes = cellBytes;
    for (let f = 0; f < featureCount; f++) {
      setI32(places, getI32(features, f), <i32>bytes);
      bytes += <usize>getI32(binCounts, getI32(features, f)) * cellBytes;
    }
    const first = order + 4 * getI32(ranges, 2 * getI32(nodes, n));
    const last = order + 4 * getI32(ranges, 2 * getI32(nodes, n) + 1);
    for (let chunk = first; chunk < last; chunk += 4 * CHUNK_ROWS) {
      const count = min(CHUNK_ROWS, <i32>((last - chunk) >> 2));
      setI32(draws, n, getI32(draws, n) + gather(chunk, count, statistics, classes, histogram));
      if (offsets) {
        sumSparse(bins, indices, offsets, count, classes, cellBytes, places, histogram);
      } else if (byRow && getI32(CHUNK, count - 1) - getI32(CHUNK, 0) > SCATTERED_ROWS * count) {
        fetchRows(byRow, width, count);
        sumDense(
          byRow,
          1,
          CHUNK_OFFSETS,
          count,
          classes,
          cellBytes,
          features,
          featureCount,
          places,
          histogram,
        );
      } else {
        sumDense(bins, rows, CHUNK, count, classes, cellBytes, features, featureCount, places, histogram);
      }
    }
    for (let f = 0; f < featureCount; f++) setI32(places, getI32(features, f), 0);
    end = packHistogram(histogram, first < last ? bytes : 0, v128.load(units), end);
  }
  return <i32>(end - out);
}

/** Where in a cell a row's pair goes. With three classes or more, a cell holds a pair for every two. */
function placeInCell(classes: usize, row: i32): usize {
  return classes ? ((<usize>getI32(classes, row)) >> 1) << 4 : 0;
}

/** Lines up the rows and their statistics, and adds those to the node's total. Returns how often they were drawn. */
function gather(entries: usize, count: i32, statistics: usize, classes: usize, total: usize): i32 {
  let sum = f64x2.splat(0);
  let draws = 0;
  for (let t = 0; t < count; t++) {
    const row = getI32(entries, t) & ROW_MASK;
    const times = (getI32(entries, t) >>> ROW_BITS) + 1;
    const pair = f64x2.mul(v128.load(statistics + ((<usize>row) << 4)), f64x2.splat(times));
    setI32(CHUNK, t, row);
    v128.store(CHUNK_STATISTICS + (t << 4), pair);
    draws += times;
    if (classes) addPair(total + placeInCell(classes, row), pair);
    else sum = f64x2.add(sum, pair);
  }
  addPair(total, sum);
  return draws;
}

/** WebAssembly has no prefetch. A loop that only loads lets the misses of many rows overlap. */
function fetchRows(byRow: usize, width: i32, count: i32): void {
  let bits = 0;
  for (let t = 0; t < count; t++) {
    const offset = getI32(CHUNK, t) * width;
    setI32(CHUNK_OFFSETS, t, offset);
    bits |= load<u8>(byRow + offset) | load<u8>(byRow + offset + width - 1);
  }
  store<i32>(SINK, bits);
}

/** The bin of the chunk's row t in column j is `bins[j * columnStep + offsets[t]]`. */
function sumDense(
  bins: usize,
  columnStep: i32,
  offsets: usize,
  count: i32,
  classes: usize,
  cellBytes: usize,
  features: usize,
  featureCount: i32,
  places: usize,
  histogram: usize,
): void {
  let f = 0;
  for (; !classes && f + 4 <= featureCount; f += 4) {
    sumFourColumns(bins, columnStep, offsets, count, features + 4 * f, places, histogram);
  }
  for (; f < featureCount; f++) {
    const column = bins + <usize>getI32(features, f) * columnStep;
    const cells = histogram + getI32(places, getI32(features, f));
    for (let t = 0; t < count; t++) {
      const bin = <usize>load<u8>(column + getI32(offsets, t));
      const cell = cells + bin * cellBytes + (classes ? placeInCell(classes, getI32(CHUNK, t)) : 0);
      inline.always(addPair(cell, v128.load(CHUNK_STATISTICS + (t << 4))));
    }
  }
}

/**
 * The hot loop. Four features' cells fit the first-level cache, and share each load of a row.
 * It is exported only to keep it from being inlined, which would leave it short of registers.
 */
export function sumFourColumns(
  bins: usize,
  columnStep: i32,
  offsets: usize,
  count: i32,
  features: usize,
  places: usize,
  histogram: usize,
): void {
  const cells = histogram + getI32(places, getI32(features, 0));
  const second = histogram + getI32(places, getI32(features, 1)) - cells;
  const third = histogram + getI32(places, getI32(features, 2)) - cells;
  const fourth = histogram + getI32(places, getI32(features, 3)) - cells;
  // Continuous features fill all 256 bins. As constants, their distances free three registers and additions.
  if (fourth == 3 * FULL_BYTES) {
    inline.always(
      addRows(bins, columnStep, offsets, count, features, cells, FULL_BYTES, 2 * FULL_BYTES, 3 * FULL_BYTES),
    );
  } else {
    inline.always(addRows(bins, columnStep, offsets, count, features, cells, second, third, fourth));
  }
}

function addRows(
  bins: usize,
  columnStep: i32,
  offsets: usize,
  count: i32,
  features: usize,
  cells: usize,
  second: usize,
  third: usize,
  fourth: usize,
): void {
  const column0 = bins + <usize>getI32(features, 0) * columnStep;
  const column1 = bins + <usize>getI32(features, 1) * columnStep;
  const column2 = bins + <usize>getI32(features, 2) * columnStep;
  const column3 = bins + <usize>getI32(features, 3) * columnStep;
  for (let pairs = CHUNK_STATISTICS, end = pairs + (count << 4); pairs < end; pairs += 16, offsets += 4) {
    const row = load<usize>(offsets);
    const cell0 = cells + ((<usize>load<u8>(column0 + row)) << 4);
    const cell1 = cells + ((<usize>load<u8>(column1 + row)) << 4) + second;
    const cell2 = cells + ((<usize>load<u8>(column2 + row)) << 4) + third;
    const cell3 = cells + ((<usize>load<u8>(column3 + row)) << 4) + fourth;
    const pair = v128.load(pairs);
    inline.always(addPair(cell0, pair));
    inline.always(addPair(cell1, pair));
    inline.always(addPair(cell2, pair));
    inline.always(addPair(cell3, pair));
  }
}

/** Sums the stored entries only. The driver works out the zeros from the node's total. */
function sumSparse(
  bins: usize,
  indices: usize,
  offsets: usize,
  count: i32,
  classes: usize,
  cellBytes: usize,
  places: usize,
  histogram: usize,
): void {
  for (let t = 0; t < count; t++) {
    const row = getI32(CHUNK, t);
    const pair = v128.load(CHUNK_STATISTICS + (t << 4));
    const cells = histogram + inline.always(placeInCell(classes, row));
    for (let k = getI32(offsets, row), end = getI32(offsets, row + 1); k < end; k++) {
      const place = getI32(places, getI32(indices, k));
      if (place) inline.always(addPair(cells + place + load<u8>(bins + k) * cellBytes, pair));
    }
  }
}
