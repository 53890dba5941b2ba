/** Rewrites columns of dates in ISO 8601, so that a date is the same text however the file spelled it. */
import {
  at,
  type Column,
  Dictionary,
  InputError,
  quote,
  RowError,
  type TextColumn,
  withColumns,
} from '#table';
import type { Batch, ReadOptions } from '../options.js';
import { type DateOrder, isoDate, looksLikeDate, orderShownBy } from '../values/dates.js';

export class DateColumns {
  /** By column, once it has had a value. Null for one that does not hold dates. */
  private readonly known = new Map<string, { order?: DateOrder } | null>();

  constructor(private readonly read: ReadOptions) {
    for (const name of read.text ?? []) this.known.set(name, null);
  }

  rewrite(batch: Batch): Batch {
    const rewritten: [string, Column][] = [];
    for (const [name, column] of batch.table.columns) {
      if (column.kind !== 'text' || column.dictionary.length === 0) continue;
      if (!this.known.has(name)) {
        const holdsDates = this.read.format !== 'lines' && column.dictionary.every(looksLikeDate);
        this.known.set(name, holdsDates ? { order: this.read.dates } : null);
      }
      const dates = this.known.get(name);
      if (!dates) continue;
      dates.order ??= column.dictionary.map(orderShownBy).find(Boolean);
      rewritten.push([name, at(batch.placeOf, () => inIso(name, column, dates.order))]);
    }
    return rewritten.length === 0 ? batch : { ...batch, table: withColumns(batch.table, rewritten) };
  }
}

function inIso(name: string, { codes, dictionary }: TextColumn, order?: DateOrder): TextColumn {
  const dates = new Dictionary();
  const renumbered = dictionary.map((text, code) => {
    try {
      const date = isoDate(text, order);
      if (date !== undefined) return dates.code(date);
      throw new InputError(
        `${quote(text)} is not a date like the others. Correct it, or give --dates or --text.`,
      );
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw new RowError(codes.indexOf(code), `in column ${quote(name)}, ${error.message}`);
    }
  });
  return {
    kind: 'text',
    codes: codes.map((code) => (code < 0 ? -1 : renumbered[code])),
    dictionary: dates.texts,
  };
}
