/** Statistics see a column as entries: a vector has `width` of them, and a number is a vector of one. */
import { columnOf, denseColumn, type Matrix, matrixOf, type Table } from '#table';

export function entriesOf(table: Table, name: string): Matrix {
  const column = columnOf(table, name);
  return column.kind === 'number' ? denseColumn(column.values, 1) : matrixOf(table, name);
}

/** Which entry of its row `x.values[k]` is. */
export function entryAt(x: Matrix, k: number): number {
  return x.kind === 'sparse' ? x.indices[k] : k % x.width;
}

/** An ascending list for each entry: that of entry j runs from `starts[j]` to `starts[j + 1]`. */
export interface SortedLists {
  readonly starts: Int32Array;
  readonly values: Float64Array;
}

/** The first position from `start` whose value is not below `value`, or `end`. */
export function firstAtLeast(values: Float64Array, value: number, start = 0, end = values.length): number {
  while (start < end) {
    const middle = (start + end) >>> 1;
    if (values[middle] < value) start = middle + 1;
    else end = middle;
  }
  return start;
}

/** The first position from `start` whose value is above `value`, or `end`. */
export function firstAbove(values: Float64Array, value: number, start = 0, end = values.length): number {
  while (start < end) {
    const middle = (start + end) >>> 1;
    if (values[middle] > value) end = middle;
    else start = middle + 1;
  }
  return start;
}
