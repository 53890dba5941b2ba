import { type Column, type ColumnKind, isMatrix, KIND_NAMES } from './column.js';
import { InputError, quote } from './errors.js';
import { noSuchColumn, type Table } from './table.js';

export interface Field {
  readonly name: string;
  readonly kind: ColumnKind;
  /** The length of a vector. */
  readonly width?: number;
  readonly boolean?: boolean;
  /** No row has a value yet, so the kind is open. */
  readonly blank?: boolean;
  /** A record or a file may lack the column, which is then all missing. */
  readonly optional?: boolean;
}

export type Schema = readonly Field[];

export function fieldOf(schema: Schema, name: string): Field {
  const field = schema.find((each) => each.name === name);
  if (field) return field;
  throw noSuchColumn(
    name,
    schema.map((each) => each.name),
  );
}

export function isBlank(column: Column): boolean {
  return column.kind === 'number' && column.values.every(Number.isNaN);
}

export function schemaOf(table: Table): Schema {
  return [...table.columns].map(([name, column]): Field => {
    if (isMatrix(column)) return { name, kind: column.kind, width: column.width };
    if (isBlank(column)) return { name, kind: 'number', blank: true };
    if (column.kind === 'number' && column.boolean) return { name, kind: 'number', boolean: true };
    return { name, kind: column.kind };
  });
}

/** The schema that holds all of the parts. `placeOf` names a part when two of them disagree. */
export function mergeSchemas(parts: readonly Schema[], placeOf: (part: number) => string): Schema {
  const merged = new Map<string, { field: Field; part: number }>();
  for (const [part, schema] of parts.entries()) {
    for (const field of schema) {
      const seen = merged.get(field.name);
      if (!seen || seen.field.blank) merged.set(field.name, { field, part });
      else if (!field.blank) seen.field = widen(seen.field, field) ?? disagree(seen, { field, part });
    }
  }
  return [...merged.values()].map(({ field }) => field);

  function disagree(...sides: { field: Field; part: number }[]): never {
    const [a, b] = sides.map(({ field, part }) => `${describeField(field)} in ${placeOf(part)}`);
    throw new InputError(`column ${quote(sides[0].field.name)} holds ${a} but ${b}. Write it one way.`);
  }
}

function widen(a: Field, b: Field): Field | undefined {
  if (a.width !== undefined && b.width !== undefined) {
    if (a.kind === 'dense' && b.kind === 'dense') return a.width === b.width ? a : undefined;
    return { name: a.name, kind: 'sparse', width: Math.max(a.width, b.width) };
  }
  if (a.kind !== b.kind) return undefined;
  return a.boolean && !b.boolean ? b : a;
}

export function describeField({ kind, width }: Field): string {
  return width === undefined ? KIND_NAMES[kind] : `vectors of ${width} numbers`;
}
