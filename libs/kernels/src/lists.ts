import { bindKernels } from './bind.js';

type Entries = [columns: Int32Array, ratings: Float32Array, weights: Float32Array | undefined];
type Lists = [offsets: Int32Array, ...Entries];

/** Kernels on ratings, held as a list for each row. */
export const listKernels = bindKernels<{
  /** Adds 1 to the count of each column's number. */
  countColumns(columns: Int32Array, entries: number, numbers: Int32Array, counts: Int32Array): void;

  /** Puts each entry's row number at the end of its column's list, and moves that end on. It uses up `columns`. */
  scatter(
    ...args: [
      ...Lists,
      rows: number,
      rowNumbers: Int32Array,
      columnNumbers: Int32Array,
      ends: Int32Array,
      ...Entries,
    ]
  ): void;

  /**
   * Moves each row's cursor past its columns below `end`, and lists those entries from the first of the new
   * offsets on. Returns how many rows had any, and writes which they are.
   */
  copyBand(
    ...args: [
      ...Lists,
      rows: number,
      cursors: Int32Array,
      first: number,
      end: number,
      ...Lists,
      toRows: Int32Array,
    ]
  ): number;

  /** Returns how many entries are left. */
  sumRepeats(offsets: Int32Array, columns: Int32Array, ratings: Float32Array, rows: number): number;

  renumber(keys: Int32Array, count: number, numbers: Int32Array): void;

  /** Numbers the keys in order of first sight, and returns how many are `distinct`. `numbers` is zeroed scratch. */
  compact(keys: Int32Array, count: number, numbers: Int32Array, distinct: Int32Array): number;

  makeTerms(
    offsets: Int32Array,
    ratings: Float32Array,
    weights: Float32Array | undefined,
    rows: number,
    implicit: boolean,
    alpha: number,
    lambda: number,
    curvatures: Float32Array | undefined,
    targets: Float32Array,
    ridges: Float64Array,
    totals: Float64Array,
  ): void;
}>('lists');
