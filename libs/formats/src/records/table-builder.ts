import { type Column, type Field, InputError, noSuchColumn, numberColumn, quote, type Table } from '#table';
import type { Expectations } from '../options.js';
import { builderFor, type ColumnBuilder, fieldFor } from './column-builders.js';

export type Row = Readonly<Record<string, unknown>>;

/** Collects records into columns. A column takes the kind of its first value, unless a model expects one. */
export class TableBuilder {
  rows = 0;
  /** A column has no builder until it has a value. */
  private readonly columns = new Map<string, ColumnBuilder | undefined>();
  private readonly opened: Field[] = [];

  constructor(private readonly expected: Expectations = {}) {
    for (const name of expected.also ?? []) this.columns.set(name, undefined);
    for (const field of expected.fields ?? []) this.columns.set(field.name, builderFor(field));
  }

  /** Adds the whole record, or throws and adds none of it. */
  add(record: unknown): void {
    if (typeof record !== 'object' || record === null || Array.isArray(record)) {
      throw new InputError(`a record must be an object of columns, and this is ${quote(record)}.`);
    }
    const absent = this.expected.fields?.find(
      ({ name, optional }) => !optional && !Object.hasOwn(record, name),
    );
    if (absent) throw noSuchColumn(absent.name, Object.keys(record));
    if (!this.expected.also) {
      for (const name in record) if (!this.columns.has(name)) this.columns.set(name, undefined);
    }
    try {
      for (const [name, builder] of this.columns) {
        const value = Object.hasOwn(record, name) ? ((record as Row)[name] ?? null) : null;
        (builder ?? (value === null ? undefined : this.open(name, value)))?.push(value);
      }
    } catch (error) {
      for (const builder of this.columns.values()) builder?.truncate(this.rows);
      throw error;
    }
    this.rows++;
  }

  /** An empty builder whose columns are of the same kinds, so that where a batch ends changes nothing. */
  successor(): TableBuilder {
    const next = new TableBuilder(this.expected);
    for (const name of this.columns.keys()) if (!next.columns.has(name)) next.columns.set(name, undefined);
    for (const field of this.opened) next.columns.set(field.name, builderFor(field));
    next.opened.push(...this.opened);
    return next;
  }

  finish(): Table {
    const blank = (): Column => numberColumn(new Float64Array(this.rows).fill(NaN));
    const columns = [...this.columns].map(([name, builder]) => [name, builder?.finish() ?? blank()] as const);
    return { rows: this.rows, columns: new Map(columns) };
  }

  private open(name: string, first: unknown): ColumnBuilder {
    const { text = [] } = this.expected;
    const isText = text.includes(name) || text.includes([...this.columns.keys()].indexOf(name));
    const field: Field = isText ? { name, kind: 'text' } : fieldFor(name, first);
    const builder = builderFor(field);
    this.opened.push(field);
    for (let row = 0; row < this.rows; row++) builder.push(null);
    this.columns.set(name, builder);
    return builder;
  }
}
