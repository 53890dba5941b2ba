import { pipeline } from 'node:stream';
import { createGzip } from 'node:zlib';
import type { Table } from '#table';
import { jsonRows } from '../records/encoder.js';
import { writeAtomically } from './atomic.js';
import { delimited } from './writers/delimited.js';
import { libsvmLines } from './writers/libsvm.js';

export const WRITABLE_FORMATS = ['csv', 'tsv', 'jsonl', 'json', 'libsvm', 'parquet', 'avro'] as const;

export type WritableFormat = (typeof WRITABLE_FORMATS)[number];

export interface WriteOptions {
  readonly format?: WritableFormat;
  /** The column that goes first in LibSVM. */
  readonly label?: string;
}

const OTHER_EXTENSIONS = new Map<string, WritableFormat>([
  ['ndjson', 'jsonl'],
  ['svm', 'libsvm'],
  ['tab', 'tsv'],
  ['pq', 'parquet'],
]);

/** The format that a file's name asks for, whether or not .gz follows. */
export function formatNamedBy(path: string): WritableFormat | undefined {
  const extension = /\.(\w+)(?:\.gz)?$/.exec(path.toLowerCase())?.[1] ?? '';
  return WRITABLE_FORMATS.find((format) => format === extension) ?? OTHER_EXTENSIONS.get(extension);
}

/** Unless a format is given, the name decides. Any other name, and also .json, gets JSON Lines. */
export function writeTables(
  path: string,
  tables: AsyncIterable<Table>,
  options: WriteOptions = {},
): Promise<void> {
  const named = formatNamedBy(path);
  const content = encodeTables(tables, {
    ...options,
    format: options.format ?? (named === 'json' ? 'jsonl' : named),
  });
  return writeAtomically(path, /\.gz$/i.test(path) ? gzipped(content) : content);
}

export async function* encodeTables(
  tables: AsyncIterable<Table>,
  { format = 'jsonl', label }: WriteOptions,
): AsyncGenerator<string | Uint8Array> {
  switch (format) {
    case 'csv':
    case 'tsv':
      return yield* delimited(tables, format === 'csv' ? ',' : '\t');
    case 'jsonl':
      return yield* jsonLines(tables);
    case 'json':
      return yield* jsonArray(tables);
    case 'libsvm':
      return yield* libsvmLines(tables, label);
    case 'parquet':
      return yield* (await import('./writers/parquet.js')).parquetFile(tables);
    case 'avro':
      return yield* (await import('./writers/avro.js')).avroFile(tables);
  }
}

/** A generator, so that nothing is read until the file is open. */
async function* gzipped(content: AsyncIterable<string | Uint8Array>): AsyncGenerator<Uint8Array> {
  yield* pipeline(content, createGzip(), () => undefined);
}

export async function* jsonLines(tables: AsyncIterable<Table>): AsyncGenerator<string> {
  for await (const table of tables) if (table.rows > 0) yield `${jsonRows(table).join('\n')}\n`;
}

async function* jsonArray(tables: AsyncIterable<Table>): AsyncGenerator<string> {
  let before = '[\n';
  for await (const table of tables) {
    if (table.rows === 0) continue;
    yield before + jsonRows(table).join(',\n');
    before = ',\n';
  }
  yield before === ',\n' ? '\n]\n' : '[]\n';
}
