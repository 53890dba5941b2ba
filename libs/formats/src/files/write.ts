import { cellAt, type Table } from '#table';
import { jsonRows } from '../records/encoder.js';
import { writeAtomically } from './atomic.js';

/** Writes CSV if the path ends in .csv, and JSON Lines otherwise. */
export function writeTables(path: string, tables: AsyncIterable<Table>): Promise<void> {
  return writeAtomically(path, path.toLowerCase().endsWith('.csv') ? csv(tables) : jsonLines(tables));
}

export async function* jsonLines(tables: AsyncIterable<Table>): AsyncGenerator<string> {
  for await (const table of tables) if (table.rows > 0) yield `${jsonRows(table).join('\n')}\n`;
}

async function* csv(tables: AsyncIterable<Table>): AsyncGenerator<string> {
  const line = (values: unknown[]): string => `${values.map(csvCell).join(',')}\n`;
  let isFirst = true;
  for await (const { rows, columns } of tables) {
    if (isFirst) yield line([...columns.keys()]);
    isFirst = false;
    yield Array.from({ length: rows }, (_, row) =>
      line([...columns.values()].map((c) => cellAt(c, row))),
    ).join('');
  }
}

function csvCell(value: unknown): string {
  if (value === null) return '';
  // An apostrophe keeps a spreadsheet from running text as a formula.
  const text = typeof value === 'string' ? value.replace(/^[=+\-@\t\r]/, "'$&") : JSON.stringify(value);
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
