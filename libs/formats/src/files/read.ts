import { createReadStream } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { parse } from 'csv-parse';
import { InputError, messageOf } from '#table';
import { parseDecimal } from '../decimal.js';
import type { Batch, Expectations, ReadOptions } from '../options.js';
import { batchesOfLines } from '../records/batches.js';
import { parseLibsvmLine } from '../records/libsvm-line.js';
import { explainFileError } from './system-error.js';

type Bytes = AsyncIterable<Buffer>;
type Lines = AsyncGenerator<{ line: number; record(): unknown }[]>;

/** The rows of a file, or of standard input for "-". */
export async function* readFile(
  path: string,
  options: ReadOptions = {},
  expected: Expectations = {},
): AsyncGenerator<Batch> {
  const name = path === '-' ? 'standard input' : path;
  try {
    let [head, bytes] = await peek(path === '-' ? process.stdin : createReadStream(path));
    if (head[0] === 0x1f && head[1] === 0x8b)
      [head, bytes] = await peek(pipeline(bytes, createGunzip(), () => undefined));
    if (head.toString().trim() === '') throw new InputError(`${name} is empty. It needs at least one row.`);
    const format =
      options.format ?? (/^\s*[+-]?[\d.]\S*[ \t]+\d+:/m.test(head.toString()) ? 'libsvm' : 'csv');
    yield* batchesOfLines(
      name,
      format === 'csv' ? csvLines(name, bytes, options, expected) : libsvmLines(bytes),
      expected,
    );
  } catch (error) {
    throw explainFileError(error, 'read', name);
  }
}

async function peek(source: Bytes): Promise<[Buffer, Bytes]> {
  const chunks = source[Symbol.asyncIterator]();
  const first = await chunks.next();
  async function* all(): Bytes {
    if (first.done) return;
    yield first.value;
    yield* { [Symbol.asyncIterator]: () => chunks };
  }
  return [first.done ? Buffer.alloc(0) : first.value, all()];
}

async function* libsvmLines(bytes: Bytes): Lines {
  let [rest, line] = ['', 0];
  const numbered = (texts: string[]): { line: number; record(): unknown }[] =>
    texts.flatMap(
      (text) => (line++, text.trim() === '' ? [] : [{ line, record: () => parseLibsvmLine(text) }]),
    );
  for await (const chunk of bytes) {
    const texts = (rest + chunk.toString('latin1')).split('\n');
    rest = texts.pop()!;
    yield numbered(texts);
  }
  yield numbered([rest]);
}

async function* csvLines(
  name: string,
  bytes: Bytes,
  { header }: ReadOptions,
  { text = [] }: Expectations,
): Lines {
  const parser = parse({ bom: true, trim: true, skip_empty_lines: true, info: true });
  let names: string[] | undefined;
  try {
    for await (const { record, info } of pipeline(Readable.from(bytes), parser, () => undefined)) {
      const cells = record as string[];
      const isHeader = !names && (header ?? cells.every((cell) => parseDecimal(cell) === undefined));
      names ??= isHeader ? cells : cells.map((_, j) => `c${j + 1}`);
      if (isHeader) continue;
      const entries = names.map((column, j) => {
        const isText = text.includes(column) || text.includes(j);
        return [column, cells[j] === '' ? null : isText ? cells[j] : (parseDecimal(cells[j]) ?? cells[j])];
      });
      yield [{ line: info.lines, record: () => Object.fromEntries(entries) }];
    }
  } catch (error) {
    if (!(error as { code?: string }).code?.startsWith('CSV_')) throw error;
    throw new InputError(`${name}: ${messageOf(error)}.`);
  }
}
