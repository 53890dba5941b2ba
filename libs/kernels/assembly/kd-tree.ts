// The k-d tree of Friedman, Bentley and Finkel (1977). It needs no pointers: a node's points are a range of
// rows, which its children halve, and the children of node n are 2n and 2n + 1.
import { largestGap, sumOfPowers, width } from './shared/distance';
import { getF64, getI32, rowF64, setF64, setI32 } from './shared/memory';
import { consider, limitOf, order } from './shared/nearest';

export { compare } from './shared/distance';
export { collect } from './shared/nearest';

/** A node's widest column is judged from about this many of its points. */
const SAMPLE_POINTS = 32;

let coordinates: usize = 0;
let columns: i32 = 0;
let leafPoints: i32 = 0;
let axes: usize = 0;
let cuts: usize = 0;

function openTree(values: usize, valuesWidth: i32, leaf: i32, nodeAxes: usize, nodeCuts: usize): void {
  coordinates = values;
  columns = valuesWidth;
  leafPoints = leaf;
  axes = nodeAxes;
  cuts = nodeCuts;
}

function coordinate(point: i32, axis: i32): f64 {
  return getF64(coordinates, point * columns + axis);
}

let origins: usize = 0;
let randomState: u64 = 0;

export function build(
  values: usize,
  valuesWidth: i32,
  rows: i32,
  leaf: i32,
  nodeAxes: usize,
  nodeCuts: usize,
  rowOrigins: usize,
): void {
  openTree(values, valuesWidth, leaf, nodeAxes, nodeCuts);
  origins = rowOrigins;
  randomState = 1;
  for (let i = 0; i < rows; i++) setI32(origins, i, i);
  divide(1, 0, rows);
}

function divide(node: i32, start: i32, end: i32): void {
  if (end - start <= leafPoints) return;
  const middle = (start + end) >>> 1;
  const axis = widestAxis(start, end);
  selectMedian(axis, start, end - 1, middle);
  setI32(axes, node, axis);
  setF64(cuts, node, coordinate(middle, axis));
  divide(2 * node, start, middle);
  divide(2 * node + 1, middle, end);
}

function widestAxis(start: i32, end: i32): i32 {
  const stride = max(1, (end - start) / SAMPLE_POINTS);
  let widest = 0;
  let widestSpread = 0.0;
  for (let axis = 0; axis < columns; axis++) {
    let low = f64x2.splat(Infinity); // The least value, and the least of their negatives.
    for (let i = start; i < end; i += stride) {
      const value = coordinate(i, axis);
      low = f64x2.pmin(low, f64x2(value, -value));
    }
    const spread = -f64x2.extract_lane(low, 1) - f64x2.extract_lane(low, 0);
    if (spread <= widestSpread) continue;
    widest = axis;
    widestSpread = spread;
  }
  return widest;
}

/** Hoare's selection. It stops at values equal to the pivot, so repeated ones still halve the range. */
function selectMedian(axis: i32, low: i32, high: i32, middle: i32): void {
  while (low < high) {
    randomState = randomState * 6364136223846793005 + 1442695040888963407;
    const pivot = coordinate(low + <i32>(((randomState >> 32) * <u64>(high - low + 1)) >> 32), axis);
    let i = low;
    let j = high;
    while (i <= j) {
      while (coordinate(i, axis) < pivot) i++;
      while (coordinate(j, axis) > pivot) j--;
      if (i <= j) inline.always(swapPoints(i++, j--));
    }
    if (j < middle) low = i;
    if (middle < i) high = j;
  }
}

function swapPoints(i: i32, j: i32): void {
  const a = rowF64(coordinates, i, columns);
  const b = rowF64(coordinates, j, columns);
  for (let axis = 0; axis < columns; axis++) {
    const value = getF64(a, axis);
    setF64(a, axis, getF64(b, axis));
    setF64(b, axis, value);
  }
  const origin = getI32(origins, i);
  setI32(origins, i, getI32(origins, j));
  setI32(origins, j, origin);
}

let query: i32 = 0;
let target: usize = 0;
/** The place in the current cell that is nearest to the target. */
let corner: usize = 0;
let limit: f64 = 0;

export function search(
  values: usize,
  rows: i32,
  leaf: i32,
  nodeAxes: usize,
  nodeCuts: usize,
  targets: usize,
  count: i32,
  room: usize,
  turns: usize,
): void {
  openTree(values, width, leaf, nodeAxes, nodeCuts);
  corner = room;
  sortByCell(targets, count, rows, turns);
  for (let turn = 0; turn < count; turn++) {
    query = getI32(turns, turn);
    target = rowF64(targets, query, width);
    for (let axis = 0; axis < width; axis++) setF64(corner, axis, getF64(target, axis));
    limit = limitOf(query);
    visit(1, 0, rows);
  }
}

/** Queries that follow each other from the same cell find its points in the cache. This is a counting sort. */
function sortByCell(targets: usize, count: i32, rows: i32, turns: usize): void {
  const cells = turns + <usize>count * 4;
  const places = cells + <usize>count * 4;
  // No more cells than queries, and every node above them is divided.
  const firstCell = 1 << (31 - clz(max(1, min(count, rows / (leafPoints + 1)))));
  for (let i = 0; i < count; i++) {
    const row = rowF64(targets, i, width);
    let node = 1;
    while (node < firstCell) node = 2 * node + <i32>(getF64(row, getI32(axes, node)) >= getF64(cuts, node));
    setI32(cells, i, node - firstCell);
    setI32(places, node - firstCell, getI32(places, node - firstCell) + 1);
  }
  for (let cell = 1; cell < firstCell; cell++)
    setI32(places, cell, getI32(places, cell) + getI32(places, cell - 1));
  for (let i = 0; i < count; i++) {
    const place = getI32(places, getI32(cells, i)) - 1;
    setI32(places, getI32(cells, i), place);
    setI32(turns, place, i);
  }
}

function visit(node: i32, start: i32, end: i32): void {
  if (end - start <= leafPoints) {
    for (let point = start; point < end; point++) {
      const isNear = inline.always(separation(rowF64(coordinates, point, width))) <= limit;
      if (isNear && consider(query, point)) limit = limitOf(query);
    }
    return;
  }
  const middle = (start + end) >>> 1;
  const axis = getI32(axes, node);
  const cut = getF64(cuts, node);
  const isLeft = getF64(target, axis) < cut;
  visit(2 * node + <i32>!isLeft, isLeft ? start : middle, isLeft ? middle : end);
  const before = getF64(corner, axis);
  setF64(corner, axis, cut);
  if (inline.always(separation(corner)) <= limit) {
    visit(2 * node + <i32>isLeft, isLeft ? middle : start, isLeft ? end : middle);
  }
  setF64(corner, axis, before);
}

/** From the target to a place, in the terms of `limit`. */
function separation(place: usize): f64 {
  if (order == 0) return largestGap(target, place, width);
  if (order != 2) return sumOfPowers(target, place, width, order, 1);
  let sums = f64x2.splat(0);
  let axis = 0;
  for (; axis + 1 < width; axis += 2) {
    const gaps = f64x2.sub(v128.load(rowF64(target, axis, 1)), v128.load(rowF64(place, axis, 1)));
    sums = f64x2.add(sums, f64x2.mul(gaps, gaps));
  }
  const last = axis < width ? getF64(target, axis) - getF64(place, axis) : 0;
  return f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1) + last * last;
}
