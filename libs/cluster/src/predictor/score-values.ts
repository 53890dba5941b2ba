/** Scores records in columns, so that a bad one costs no other its result. */
import { jsonRows, type RecordDecoder, TableBuilder } from '#formats';
import type { StoredRecord } from '#kafka';
import { InputError, messageOf, RowError, selectColumns, type Table, takeRows, withColumns } from '#table';
import type { LoadedModel } from '../model.js';

/** The kept columns of the source, and then the model's. */
export function scoreTable(model: LoadedModel, table: Table, keep: readonly string[] = []): Table {
  const scored = model.score(table);
  return keep.length === 0 ? scored : withColumns(selectColumns(table, keep), scored.columns);
}

/** For each value, its scored record as JSON, or why there is none. */
export function scoreValues(
  model: LoadedModel,
  decoder: RecordDecoder,
  values: readonly Buffer[],
  keep: readonly string[] = [],
): (string | Error)[] {
  const results = new Array<string | Error>(values.length);
  const builder = new TableBuilder(model.expectations(keep));
  const readable: number[] = [];
  values.forEach((value, i) => {
    try {
      builder.add(decoder.decode(value));
      readable.push(i);
    } catch (error) {
      results[i] = error instanceof InputError ? error : new InputError(messageOf(error));
    }
  });

  // Halving finds a few bad rows among many without scoring each row alone.
  const score = (table: Table, places: readonly number[]): void => {
    if (table.rows === 0) return;
    try {
      jsonRows(scoreTable(model, table, keep)).forEach((json, row) => (results[places[row]] = json));
    } catch (error) {
      const culprit = table.rows === 1 ? 0 : error instanceof RowError ? error.row : undefined;
      if (culprit !== undefined) results[places[culprit]] = new Error(messageOf(error));
      const rest = [...places.keys()].filter((row) => row !== culprit);
      for (const rows of [rest.slice(0, rest.length >> 1), rest.slice(rest.length >> 1)]) {
        score(
          takeRows(table, rows),
          rows.map((row) => places[row]),
        );
      }
    }
  };
  score(builder.finish(), readable);
  return results;
}

/** For each record, its scored value, why there is none, or null if it is a tombstone. */
export async function scoreRecords(
  model: LoadedModel,
  decoder: RecordDecoder,
  records: readonly StoredRecord[],
  keep?: readonly string[],
): Promise<(Buffer | Error | null)[]> {
  const values = records.flatMap(({ value }) => value ?? []);
  await decoder.prepare(values);
  const results = scoreValues(model, decoder, values, keep);
  let next = 0;
  return records.map(({ value }) => {
    const result = value === null ? null : results[next++];
    return typeof result === 'string' ? Buffer.from(result) : result;
  });
}
