/** CSV, TSV and their relatives, and baskets. */
import { CELL_MODES } from '#kernels';
import {
  type Allocator,
  at,
  type Column,
  Dictionary,
  InputError,
  numberColumn,
  quote,
  RowError,
  type Table,
} from '#table';
import { MAX_COLUMNS, MAX_ROW_ENTRIES } from '../../limits.js';
import type { Batch } from '../../options.js';
import type { WantedColumns } from '../../wanted-columns.js';
import type { Piece, TextStream } from '../text-stream.js';
import { Cells, type Dialect } from './cells.js';
import { type CellStyle, ColumnReader } from './column-reader.js';
import { DataRows } from './data-rows.js';
import { detectDialect, type SampleRow, sampleRows } from './dialect.js';
import { areBaskets, findLayout } from './layout.js';

/** Makes tables of scanned rows. A `RowError` counts from `first`. */
interface Shape {
  readonly rowsAbove: number;
  modes(): number[];
  tableOf(cells: Cells, first: number, isLast: boolean, rescan: () => Cells): Table;
}

export async function* readDelimited(
  text: TextStream,
  wanted: WantedColumns,
  memory: Allocator,
): AsyncGenerator<Batch> {
  let { delimiter } = wanted.read;
  await text.skipLines((line) => {
    const hint =
      text.line === 1 && wanted.read.format !== 'lines' && /^"?sep=([\t -~])"?[,;\t]*$/i.exec(line);
    if (hint) delimiter ??= hint[1];
    return Boolean(hint);
  });
  const dialect = detectDialect(await text.piece(), { ...wanted.read, delimiter });
  let shape: Shape | undefined;
  for (let tried = 0; ;) {
    const piece = await text.piece(tried);
    if (piece.bytes.length === 0) return;
    const scan = (): Cells => new Cells(piece.bytes, dialect, shape?.modes(), shape ? undefined : 2);
    let cells = scan();
    checkScan(cells, piece, text);
    let first = 0;
    if (!shape && cells.rows > 0) {
      shape = shapeOf(sampleRows(piece.bytes, dialect), dialect, wanted, text, memory);
      [first, cells] = [shape.rowsAbove, scan()];
      checkScan(cells, piece, text);
    }
    const [lines, firstLine] = [cells.lines.slice(first, cells.rows), text.line];
    const placeOf = (row?: number): string =>
      row === undefined ? text.name : `${text.name}, line ${firstLine + lines[row]}`;
    const isLast = piece.isLast && cells.byteCount >= piece.bytes.length;
    text.skip(cells.byteCount, cells.lineCount);
    tried = cells.byteCount === 0 ? piece.bytes.length : 0;
    if (lines.length > 0)
      yield { table: at(placeOf, () => shape!.tableOf(cells, first, isLast, scan)), placeOf };
  }
}

function checkScan(
  { outcome, lineCount, rows, byteCount }: Cells,
  { isLast }: Piece,
  text: TextStream,
): void {
  const refuse = (message: string): never => {
    throw new InputError(`${text.placeOf(lineCount)}: ${message}`);
  };
  if (outcome === 'stray quote' || (outcome === 'open quote' && isLast)) {
    refuse(
      `a quote opens a cell and ${outcome === 'open quote' ? 'is never closed' : 'closes before the cell ends'}. ` +
        'Write a quote inside quotes as "", or give --quoting none if quotes are ordinary text.',
    );
  }
  if (outcome === 'full' && rows === 0 && byteCount === 0) {
    refuse(`a row may have ${MAX_COLUMNS} columns, or a basket ${MAX_ROW_ENTRIES} items, and this has more.`);
  }
}

function shapeOf(
  sample: SampleRow[],
  dialect: Dialect,
  wanted: WantedColumns,
  text: TextStream,
  memory: Allocator,
): Shape {
  const placeOf = (row?: number): string => (row === undefined ? text.name : text.placeOf(sample[row].line));
  return at(placeOf, () => {
    const { read, expected } = wanted;
    const isLines = read.format === 'lines';
    if (isLines || areBaskets(sample, wanted)) {
      const name = read.columns?.[0] ?? expected.fields?.[0]?.name ?? (isLines ? 'text' : 'items');
      const style = { read: { missing: [] }, quotesMarkText: false };
      const reader = new ColumnReader(name, 0, style, { name, kind: 'text' });
      const columnOf = (cells: Cells, first: number): Column =>
        isLines ? reader.read(new DataRows(cells, first, cells.rows)) : basketsOf(cells, first);
      return {
        rowsAbove: Number(read.header ?? false),
        modes: () => [],
        tableOf: (cells, first) => ({
          rows: cells.rows - first,
          columns: new Map([[name, columnOf(cells, first)]]),
        }),
      };
    }
    const { rowsAbove, names } = findLayout(sample, wanted);
    const quotesMarkText = sample.some(({ isAllQuoted }) => !isAllQuoted);
    return new Grid(rowsAbove, names, wanted, memory, { read, decimal: dialect.decimal, quotesMarkText });
  });
}

function basketsOf(cells: Cells, first: number): Column {
  const [offsets, codes] = [
    new Int32Array(cells.rows - first + 1),
    new Int32Array(cells.offsets[cells.rows]),
  ];
  const [dictionary, known] = [new Dictionary(), new Array<number | undefined>(cells.spanCount)];
  const codeOf = (item: string): number => (item === '' ? -1 : dictionary.code(item));
  let count = 0;
  for (let row = first; row < cells.rows; offsets[++row - first] = count) {
    for (let cell = cells.offsets[row]; cell < cells.offsets[row + 1]; cell++) {
      const code = (known[cells.spanOf(cell)] ??= codeOf(cells.textAt(cell)));
      if (code >= 0) codes[count++] = code;
    }
  }
  return { kind: 'list', offsets, codes: codes.slice(0, count), dictionary: dictionary.texts };
}

const TOTAL = /^((grand |sub)?totals?|sum|summe|gesamt|totale|итого|合计|合計):?$/i;

/** Rows of equal width. */
class Grid implements Shape {
  private readonly readers: (ColumnReader | undefined)[];

  constructor(
    readonly rowsAbove: number,
    private readonly names: readonly string[],
    private readonly wanted: WantedColumns,
    private readonly memory: Allocator,
    style: CellStyle,
  ) {
    this.readers = names.map((name, j) =>
      wanted.isOmitted(name) || wanted.isUnused(name)
        ? undefined
        : new ColumnReader(name, j, style, wanted.fieldOf(name, j), wanted.mayHoldLists(name)),
    );
  }

  modes(): number[] {
    return this.readers.map((reader) => reader?.mode ?? CELL_MODES.anyNumber);
  }

  tableOf(cells: Cells, first: number, isLast: boolean, rescan: () => Cells): Table {
    const end = cells.rows - Number(isLast && this.skipsTotals(cells, first));
    for (let row = first; row < end; row++) {
      if (cells.widthOf(row) !== this.names.length) this.checkWidth(cells.textsOf(row), row - first);
    }
    let rows = new DataRows(cells, first, end);
    const undecided = this.readers.filter((reader) => reader !== undefined).filter(({ kind }) => !kind);
    for (const reader of undecided) reader.decideKind(rows);
    if (undecided.some(({ mode }) => mode === CELL_MODES.text)) rows = new DataRows(rescan(), first, end);

    rows.gatherNumbers(
      this.readers.map((reader) => reader !== undefined && reader.mode !== CELL_MODES.text),
      this.memory,
    );

    const columns = new Map<string, Column>();
    const blank = (): Column => numberColumn(new Float64Array(end - first).fill(NaN));
    for (const [j, name] of this.names.entries()) {
      if (!this.wanted.isOmitted(name)) columns.set(name, this.readers[j]?.read(rows) ?? blank());
    }
    // A column that may be lacking is all missing, as it is for records.
    const { fields = [], also = [] } = this.wanted.expected;
    for (const name of [...fields.map((field) => field.name), ...also])
      if (!columns.has(name)) columns.set(name, blank());
    return { rows: end - first, columns };
  }

  private checkWidth(texts: readonly string[], row: number): void {
    const width = this.names.length;
    if (texts.length > width && texts.slice(width).every((text) => text === '')) return;
    throw new RowError(
      row,
      `the row has ${texts.length} ${texts.length === 1 ? 'cell' : 'cells'}, and the table has ${width}. ` +
        'Correct it, or say how the file is laid out with --delimiter, --skip-lines, or --format baskets or lines.',
    );
  }

  private skipsTotals(cells: Cells, first: number): boolean {
    const { totals } = this.wanted.read;
    const last = cells.textsOf(cells.rows - 1);
    const j = last.findIndex((text) => text !== '');
    if (totals === 'keep' || !TOTAL.test(last[j] ?? '')) return false;
    if (totals === 'skip') return true;
    const above = cells.offsets.subarray(first, cells.rows - 1);
    if (above.length < 2 || above.some((start) => cells.textAt(start + j) === last[j])) return false;
    throw new RowError(
      cells.rows - 1 - first,
      `the last row begins ${quote(last[j])}, and may sum up the others. Give --totals skip or --totals keep.`,
    );
  }
}
