import { at, type Schema } from '#table';
import type { Batch, Expectations } from '../options.js';
import { MissingValues } from '../values/missing.js';
import { isId } from '../values/numbers.js';
import type { WantedColumns } from '../wanted-columns.js';
import { keysOf } from './json.js';
import { type Row, TableBuilder } from './table-builder.js';

/** Records in memory, as one batch. They are numbered from 1 in messages. */
export function batchOfRecords(records: Iterable<unknown>, expected?: Expectations): Batch {
  const builder = new TableBuilder({ ...expected, mayBeRounded: true });
  const placeOf = (row?: number): string => (row === undefined ? 'the records' : `record ${row + 1}`);
  const placeOfNext = (): string => placeOf(builder.rows);
  for (const record of records) at(placeOfNext, () => builder.add(record));
  return { table: builder.finish(), placeOf };
}

/** A record of a file, with its line or its number. */
export interface PlacedRecord {
  readonly position: number;
  readonly value: unknown;
}

/** Records that each bring a new key would otherwise make a batch grow as the square of its rows. */
const BATCH_CELLS = 2 ** 21;

export async function* batchesOfRecords(
  name: string,
  unit: 'line' | 'row',
  chunks: AsyncIterable<readonly PlacedRecord[]>,
  wanted: WantedColumns,
): AsyncGenerator<Batch> {
  let builder: TableBuilder | undefined;
  for await (const records of chunks) {
    for (let next = 0; next < records.length;) {
      const own = (builder = builder?.successor() ?? firstBuilder(records, wanted));
      const positions: number[] = [];
      const placeOf = (row?: number): string =>
        row === undefined ? name : `${name}, ${unit} ${positions[row]}`;
      const placeOfNext = (): string => placeOf(own.rows);
      while (next < records.length && own.rows * own.width < BATCH_CELLS) {
        const { position, value } = records[next++];
        positions.push(position);
        at(placeOfNext, () => own.add(value));
      }
      yield { table: own.finish(), placeOf };
    }
  }
}

/** A file can be looked ahead in, so where a column mixes numbers and texts its first value need not decide. */
function firstBuilder(records: readonly PlacedRecord[], { expected, read }: WantedColumns): TableBuilder {
  const missing = new MissingValues(read.missing);
  const tallies = new Map<
    string,
    { numbers: number; words: number; hasIds: boolean; startsAsText: boolean }
  >();
  for (const row of records.map(({ value }) => value as Row)) {
    for (const key of keysOf(row)) {
      const value = row[key];
      if (typeof value !== 'number' && typeof value !== 'string') continue;
      const tally = tallies.get(key) ?? {
        numbers: 0,
        words: 0,
        hasIds: false,
        startsAsText: typeof value === 'string',
      };
      tallies.set(key, tally);
      if (typeof value === 'number') tally.numbers++;
      else if (isId(value)) tally.hasIds = true;
      else if (!missing.amongNumbers(value)) tally.words++;
    }
  }
  const guesses: Schema = [...tallies].flatMap(([name, { numbers, words, hasIds, startsAsText }]): Schema => {
    if (numbers > 0 && (hasIds || words > numbers)) return [{ name, kind: 'text' }];
    return numbers > 0 && startsAsText ? [{ name, kind: 'number' }] : [];
  });
  return new TableBuilder({ ...expected, guesses }, read);
}
