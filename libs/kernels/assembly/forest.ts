// Scores rows with trees that are held as flat arrays. `libs/ml/src/trees/forest.ts` describes them.
import { addF64, getF64, getI32 } from './shared/memory';
import { findSorted } from './shared/search';

const MISSING_GOES_LEFT = 1;
const CATEGORICAL = 2;

/** A band of rows takes each tree in turn, and descends it a level at a time so that its loads overlap. */
const BAND_ROWS = 32;
const NODES = memory.data(BAND_ROWS * 4, 4);

export function addTrees(
  values: usize,
  indices: usize,
  offsets: usize,
  width: i32,
  rows: i32,
  roots: usize,
  trees: i32,
  features: usize,
  children: usize,
  thresholds: usize,
  flags: usize,
  sets: usize,
  leaves: usize,
  leafWidth: i32,
  outputs: i32,
  scores: usize,
): void {
  for (let top = 0; top < rows; top += BAND_ROWS) {
    const count = min(BAND_ROWS, rows - top);
    for (let tree = 0, output = 0; tree < trees; tree++, output = (output + leafWidth) % outputs) {
      for (let r = 0; r < count; r++) store<i32>(NODES + 4 * r, getI32(roots, tree));
      for (let isDescending = true; isDescending;) {
        isDescending = false;
        for (let r = 0; r < count; r++) {
          const node = getI32(NODES, r);
          const feature = getI32(features, node);
          if (feature < 0) continue;
          const value = inline.always(entryAt(values, indices, offsets, width, top + r, feature));
          const isLeft = inline.always(
            goesLeft(value, getF64(thresholds, node), load<u8>(flags + node), sets),
          );
          store<i32>(NODES + 4 * r, getI32(children, node) + 1 - isLeft);
          isDescending = true;
        }
      }
      for (let r = 0; r < count; r++) {
        const leaf = getI32(children, getI32(NODES, r)) * leafWidth;
        for (let c = 0; c < leafWidth; c++) {
          addF64(scores, (top + r) * outputs + output + c, getF64(leaves, leaf + c));
        }
      }
    }
  }
}

function entryAt(values: usize, indices: usize, offsets: usize, width: i32, row: i32, j: i32): f64 {
  if (!offsets) return getF64(values, row * width + j);
  const k = findSorted(indices, getI32(offsets, row), getI32(offsets, row + 1), j);
  return k < 0 ? 0 : getF64(values, k);
}

function goesLeft(value: f64, threshold: f64, flags: i32, sets: usize): i32 {
  const byDefault = flags & MISSING_GOES_LEFT;
  if (!(flags & CATEGORICAL)) return (<i32>(value <= threshold)) | ((<i32>isNaN(value)) & byDefault);
  const start = <i32>threshold + 1;
  const category = <i32>value;
  const isListed =
    <f64>category == value && findSorted(sets, start, start + getI32(sets, start - 1), category) >= 0;
  return byDefault ^ (<i32>isListed);
}
