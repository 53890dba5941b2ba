import { bindKernels } from './bind.js';

/**
 * How a column's cells are scanned. A `plainNumber` is never something that may be an id, such as 007. With
 * `textOrInteger`, a cell is a number only if that prints as the cell's own text, in up to nine digits.
 */
export const CELL_MODES = { text: 0, plainNumber: 1, anyNumber: 2, textOrInteger: 3 } as const;
export const QUOTINGS = { none: 0, double: 1, backslash: 2 } as const;
export const SCAN_OUTCOMES = ['done', 'full', 'open quote', 'stray quote', 'unusual line'] as const;
export const SPAN_CACHE_LENGTH = 2 ** 16;

/** Each scanner gives an index into `SCAN_OUTCOMES`, and leaves in `progress` its whole bytes, lines and rows. */
export const textKernels = bindKernels<{
  /**
   * Row i has the cells from `offsets[i]` to `offsets[i + 1]`. A cell is a number or else a NaN whose low 32 bits
   * pick a start and an end in `spans`. Rows of empty cells are left out. `progress[3]` counts the spans.
   */
  scanCells(
    text: Uint8Array,
    length: number,
    delimiter: number,
    delimiterBytes: number,
    quoting: number,
    decimalMark: number,
    modes: Uint8Array,
    modeCount: number,
    powers: Uint8Array,
    cache: Int32Array,
    spans: Int32Array,
    cells: Float64Array,
    maxCells: number,
    offsets: Int32Array,
    lines: Int32Array,
    maxRows: number,
    progress: Int32Array,
  ): number;

  /** Appends compressed sparse rows, from where `progress` stands. `progress[3]` is the width so far. */
  scanLibsvm(
    text: Uint8Array,
    length: number,
    indexBase: number,
    maxWidth: number,
    powers: Uint8Array,
    labels: Float64Array,
    indices: Int32Array,
    values: Float64Array,
    maxEntries: number,
    offsets: Int32Array,
    lines: Int32Array,
    maxRows: number,
    progress: Int32Array,
  ): number;
}>('text');

/** The leading 128 bits of 10⁻³⁴² to 10³⁰⁸, rounded down. */
export function powersOfTen(): Uint8Array {
  const halves = new BigUint64Array(2 * (342 + 1 + 308));
  for (let exponent = -342, k = 0; exponent <= 308; exponent++) {
    const power = 5n ** BigInt(Math.abs(exponent));
    const bits = BigInt(power.toString(2).length);
    const leading = exponent < 0 ? (1n << (bits + 127n)) / power : (power << 128n) >> bits;
    halves[k++] = leading;
    halves[k++] = leading >> 64n;
  }
  return new Uint8Array(halves.buffer);
}
