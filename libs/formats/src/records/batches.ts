import { at } from '#table';
import type { Batch, Expectations } from '../options.js';
import { TableBuilder } from './table-builder.js';

/** Records in memory, as one batch. They are numbered from 1 in messages. */
export function batchOfRecords(records: Iterable<unknown>, expected?: Expectations): Batch {
  const builder = new TableBuilder(expected);
  const placeOf = (row?: number): string => (row === undefined ? 'the records' : `record ${row + 1}`);
  const placeOfNext = (): string => placeOf(builder.rows);
  for (const record of records) at(placeOfNext, () => builder.add(record));
  return { table: builder.finish(), placeOf };
}

const BATCH_ROWS = 16_384;

/** Batches of the records of a file, each of which comes with its line. */
export async function* batchesOfLines(
  name: string,
  chunks: AsyncIterable<Iterable<{ line: number; record(): unknown }>>,
  expected: Expectations,
): AsyncGenerator<Batch> {
  let [builder, lines] = [new TableBuilder(expected), [] as number[]];
  const finish = (): Batch => {
    const [table, own] = [builder.finish(), lines];
    [builder, lines] = [new TableBuilder(expected), []];
    return { table, placeOf: (row) => (row === undefined ? name : `${name}, line ${own[row]}`) };
  };
  for await (const chunk of chunks) {
    for (const { line, record } of chunk) {
      at(
        () => `${name}, line ${line}`,
        () => builder.add(record()),
      );
      lines.push(line);
    }
    if (builder.rows >= BATCH_ROWS) yield finish();
  }
  if (builder.rows > 0) yield finish();
}
