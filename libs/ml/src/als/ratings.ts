/** Finds the ratings in a table, and brings each to the block that owns its user. */
import type { Block } from '#engine';
import { numbersOf, quote, RowError, type Table, type TextColumn } from '#table';
import { type Entries, groupBy, joinEntries, pickEntries, pickIndices, Renumbering } from './entries.js';
import { idsOf, mergeIds, ownerOf } from './ids.js';

export interface RatingColumns {
  readonly user: string;
  readonly item: string;
  /** Unset, every rating is 1. */
  readonly rating?: string;
  readonly weight?: string;
  /** With implicit feedback, a weight multiplies its rating. */
  readonly implicit: boolean;
}

/** Entries whose rows are places in `users`, and whose columns are places in `items`. */
interface RatingsLetter extends Entries {
  readonly users: readonly string[];
  readonly items: readonly string[];
}

/** A block's share of the ratings, in order of user and then of item. */
export interface UserRatings {
  readonly users: readonly string[];
  /** In order of the block that owns them. Those of block b start at `itemStarts[b]`. */
  readonly items: readonly string[];
  readonly itemStarts: readonly number[];
  readonly entries: Entries;
}

export function sendToUserOwners(block: Block, columns: RatingColumns): void {
  const { users, items, ...entries } = readRatings(block.table, columns);
  const owners = new Int32Array(users.length).map((_, user) => ownerOf(users[user], block.count));
  const { offsets, order } = groupBy(pickIndices(owners, entries.rows), block.count);
  const [userNumbers, itemNumbers] = [new Renumbering(users.length), new Renumbering(items.length)];
  for (let to = 0; to < block.count; to++) {
    if (offsets[to] === offsets[to + 1]) continue;
    const part = pickEntries(entries, order.subarray(offsets[to], offsets[to + 1]));
    block.send(to, {
      ...part,
      users: Array.from(userNumbers.apply(part.rows), (user) => users[user]),
      items: Array.from(itemNumbers.apply(part.columns), (item) => items[item]),
    } satisfies RatingsLetter);
  }
}

export function receiveUserRatings(block: Block): UserRatings {
  const letters = block.inbox<RatingsLetter>().map((letter) => letter.body);
  const users = mergeIds(letters.map((letter) => letter.users));
  const items = mergeIds(
    letters.map((letter) => letter.items),
    block.count,
  );
  const joined = joinEntries(letters, users.places, items.places);
  const byItem = groupBy(joined.columns, items.ids.length).order;
  const byUser = groupBy(pickIndices(joined.rows, byItem), users.ids.length).order;
  const entries = pickEntries(joined, pickIndices(byItem, byUser));
  return { users: users.ids, items: items.ids, itemStarts: items.ownerStarts, entries };
}

/** Rows of weight 0 are left out, as if they had never been there. */
function readRatings(table: Table, { user, item, rating, weight, implicit }: RatingColumns): RatingsLetter {
  const [users, items] = [requireIds(table, user), requireIds(table, item)];
  const ratings = rating === undefined ? new Float32Array(table.rows).fill(1) : requireRatings(table, rating);
  const ids = { users: users.dictionary, items: items.dictionary };
  const entries = { rows: users.codes, columns: items.codes, ratings };
  if (weight === undefined) return { ...ids, ...entries };

  const weights = new Float32Array(numbersOf(table, weight));
  const weighted = implicit ? { ratings: ratings.map((value, row) => value * weights[row]) } : { weights };
  const counted = Int32Array.from(weights.keys()).filter((row) => weights[row] > 0);
  return { ...ids, ...pickEntries({ ...entries, ...weighted }, counted) };
}

function requireIds(table: Table, name: string): TextColumn {
  const ids = idsOf(table, name);
  const row = ids.codes.indexOf(-1);
  if (row >= 0) throw new RowError(row, `column ${quote(name)} has no id. Fill it in, or remove the row.`);
  return ids;
}

function requireRatings(table: Table, name: string): Float32Array {
  const values = numbersOf(table, name);
  const ratings = new Float32Array(values);
  for (let row = 0; row < table.rows; row++) {
    if (Number.isFinite(ratings[row])) continue;
    const fault = Number.isNaN(values[row])
      ? 'has no rating. Fill it in'
      : `holds ${values[row]}, which is too large. Scale the ratings down`;
    throw new RowError(row, `column ${quote(name)} ${fault}, or remove the row.`);
  }
  return ratings;
}
