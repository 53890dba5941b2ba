/** Scores records in columns, so that a bad one costs no other its result. */
import { jsonRows, type RecordDecoder, TableBuilder } from '#formats';
import type { StoredRecord } from '#kafka';
import { DROPPED } from '#ml';
import {
  InputError,
  messageOf,
  numbersOf,
  RowError,
  selectColumns,
  type Table,
  takeRows,
  withColumns,
} from '#table';
import type { LoadedModel } from '../model.js';

/** The kept columns of the source, and then the model's, for each row that the model does not drop. */
export function scoreTable(model: LoadedModel, table: Table, keep: readonly string[] = []): Table {
  return scoreRows(model, table, keep).scored;
}

/** `origins` has the source row of each scored one, if the model is one that drops rows. */
function scoreRows(
  model: LoadedModel,
  table: Table,
  keep: readonly string[],
): { scored: Table; origins?: number[] } {
  const results = model.score(table);
  const scored = keep.length === 0 ? results : withColumns(selectColumns(table, keep), results.columns);
  if (!results.columns.has(DROPPED)) return { scored };
  const dropped = numbersOf(results, DROPPED);
  const origins = [...dropped.keys()].filter((row) => dropped[row] === 0);
  const names = [...scored.columns.keys()].filter((name) => name !== DROPPED);
  return { scored: takeRows(selectColumns(scored, names), origins), origins };
}

/** For each value, its scored record as JSON, why there is none, or undefined if the model drops it. */
export function scoreValues(
  model: LoadedModel,
  decoder: RecordDecoder,
  values: readonly Buffer[],
  keep: readonly string[] = [],
): (string | Error | undefined)[] {
  const results = new Array<string | Error | undefined>(values.length);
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
      const { scored, origins } = scoreRows(model, table, keep);
      jsonRows(scored).forEach((json, row) => (results[places[origins?.[row] ?? row]] = json));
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

/** For each record, its scored value, why there is none, null for a tombstone, or undefined if it is dropped. */
export async function scoreRecords(
  model: LoadedModel,
  decoder: RecordDecoder,
  records: readonly StoredRecord[],
  keep?: readonly string[],
): Promise<(Buffer | Error | null | undefined)[]> {
  const values = records.flatMap(({ value }) => value ?? []);
  await decoder.prepare(values);
  const results = scoreValues(model, decoder, values, keep);
  let next = 0;
  return records.map(({ value }) => {
    const result = value === null ? null : results[next++];
    return typeof result === 'string' ? Buffer.from(result) : result;
  });
}
