/** Users and items are known by their text: "7" and 7 are one id, and "007" is another. */
import { deriveSeed } from '#engine';
import {
  columnOf,
  Dictionary,
  quote,
  RowError,
  type Table,
  textColumn,
  type TextColumn,
  wrongKind,
} from '#table';

/** The most entries that a Map holds. */
export const MAX_IDS = 2 ** 24;

/** A column of ids. Numbers count as their text, as long as they are sure to have all their digits. */
export function idsOf(table: Table, name: string): TextColumn {
  const column = columnOf(table, name);
  if (column.kind === 'text') return column;
  if (column.kind !== 'number') throw wrongKind(name, column.kind, 'text');
  return textColumn(
    Array.from(column.values, (value, row) => (Number.isNaN(value) ? null : idOfNumber(value, name, row))),
  );
}

export function idOfNumber(value: number, column: string, row: number): string {
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return String(value);
  throw new RowError(
    row,
    `column ${quote(column)} holds the id ${value}, which as a number may have lost digits. Write it as a string.`,
  );
}

/** FNV-1a over UTF-16 code units. It is weak in the low bits, so it goes through `deriveSeed` before use. */
export function hashOf(id: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < id.length; i++) hash = Math.imul(hash ^ id.charCodeAt(i), 0x01000193);
  return hash >>> 0;
}

/** The block that holds an id's ratings and solves its factor. */
export function ownerOf(id: string, blocks: number): number {
  return deriveSeed(hashOf(id)) % blocks;
}

export function indexOfIds(ids: readonly string[]): Map<string, number> {
  const index = new Map<string, number>();
  for (let i = 0; i < ids.length; i++) index.set(ids[i], i);
  return index;
}

/** The distinct ids of several lists in order of owner and then of text, and where each list's ids went. */
export function mergeIds(
  lists: readonly (readonly string[])[],
  blocks = 1,
): { ids: string[]; places: Int32Array[]; ownerStarts: number[] } {
  const distinct = new Dictionary();
  const codes = lists.map((list) => new Int32Array(list.length).map((_, i) => distinct.code(list[i])));
  const byOwner = Array.from({ length: blocks }, (): string[] => []);
  for (const id of distinct.texts) byOwner[blocks === 1 ? 0 : ownerOf(id, blocks)].push(id);
  const ids = byOwner.flatMap((own) => own.sort());
  const placeOfCode = new Int32Array(ids.length);
  ids.forEach((id, place) => (placeOfCode[distinct.code(id)] = place));
  const places = codes.map((list) => list.map((code) => placeOfCode[code]));
  return { ids, places, ownerStarts: startsOf(byOwner.map((own) => own.length)) };
}

/** Where each of some consecutive runs starts, and then where the last one ends. */
export function startsOf(lengths: readonly number[]): number[] {
  const starts = [0];
  for (const length of lengths) starts.push(starts.at(-1)! + length);
  return starts;
}
