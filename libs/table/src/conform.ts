import { type Allocator, javascriptHeap } from './allocator.js';
import { type Column, isMatrix } from './column.js';
import { InputError, quote } from './errors.js';
import { resize, toSparse } from './matrix.js';
import { type Field, isBlank, type Schema } from './schema.js';
import { type Table, wrongKind } from './table.js';

/** The table in exactly the columns and kinds of `schema`. A column that it lacks is all missing. */
export function conform(table: Table, schema: Schema, memory: Allocator = javascriptHeap): Table {
  const columns = new Map<string, Column>();
  for (const field of schema) {
    const column = table.columns.get(field.name);
    const absent = !column || table.rows === 0 || isBlank(column);
    columns.set(
      field.name,
      absent ? missing(field, table.rows, memory) : convert(column, field, table.rows, memory),
    );
  }
  return { rows: table.rows, columns };
}

function convert(column: Column, field: Field, rows: number, memory: Allocator): Column {
  if (isMatrix(column) && field.width !== undefined) {
    // Sparse rows carry no true width: a test file may end before the last feature, or go past it.
    if (column.kind === 'sparse') return resize(column, field.width, memory);
    if (field.kind === 'dense' ? column.width !== field.width : column.width > field.width) {
      throw new InputError(
        `column ${quote(field.name)} holds vectors of ${column.width} numbers where ${field.width} are needed.`,
      );
    }
    return field.kind === 'dense' ? column : resize(toSparse(column, rows, memory), field.width);
  }
  if (column.kind !== field.kind) throw wrongKind(field.name, column.kind, field.kind);
  return column.kind === 'number' && column.boolean && !field.boolean
    ? { kind: 'number', values: column.values }
    : column;
}

function missing({ name, kind, width = 0, boolean }: Field, rows: number, memory: Allocator): Column {
  switch (kind) {
    case 'number':
      return { kind, values: memory.f64(rows).fill(NaN), ...(boolean && { boolean }) };
    case 'text':
      return { kind, codes: memory.i32(rows).fill(-1), dictionary: [] };
    case 'list':
      return { kind, offsets: memory.i32(rows + 1), codes: memory.i32(0), dictionary: [] };
    case 'json':
      return { kind, values: new Array(rows).fill(null) };
    case 'dense':
    case 'sparse':
      if (rows > 0) throw new InputError(`column ${quote(name)} is missing. Every row needs its vector.`);
      return kind === 'dense'
        ? { kind, width, values: memory.f64(0) }
        : { kind, width, offsets: memory.i32(1), indices: memory.i32(0), values: memory.f64(0) };
  }
}
