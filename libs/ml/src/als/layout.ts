/**
 * Deals the ratings twice: to the block that owns their user, and from there to the block that owns their
 * item. The second deal and its receipts tell both ends which of their factors the other will need, so the
 * letters of the iterations hold nothing but factors, in an order that is agreed here.
 */
import { type Block, type Dataset, defineStep, sum } from '#engine';
import { factorStride, type LeastSquares } from '#kernels';
import { EMPTY_TABLE, InputError } from '#table';
import type { FitContext } from '../stage.js';
import { type Delivery, planDelivery, slotsFor } from './delivery.js';
import { MAX_IDS, mergeIds, startsOf } from './ids.js';
import { bandsOf, type Lists, renumber, sumRepeats, transpose } from './lists.js';
import { MAX_FACTOR_ENTRIES } from './model.js';
import { type RatingColumns, receiveUserRatings, sendToUserOwners } from './ratings.js';
import { type Objective, problemsOf, type Totals } from './terms.js';

export type SideName = 'users' | 'items';

/** A block's users, or its items. */
export interface Side {
  /** In ascending order. */
  readonly ids: readonly string[];
  /** A problem for each id. Its columns are slots in a table of the factors that this block needs. */
  readonly problems: LeastSquares;
  /** By block, the first slot for its factors. The last entry is the number of slots. */
  slotStarts: readonly number[];
  readonly delivery: Delivery;
  /** Made by the first step that needs them, once the driver has checked their size. */
  factors?: Float32Array;
}

export interface Sides extends Record<SideName, Side> {
  /** For each slot of the users' problems, its item's number: by block, and within a block by text. */
  itemNumbers: Int32Array;
}

export interface Layout {
  readonly sides: Dataset<Sides>;
  readonly totals: Totals;
}

/** A list for each of the sender's users that rated any of `items`, whose places are its columns. */
interface ItemsLetter {
  readonly items: readonly string[];
  readonly lists: Lists;
  /** The slot of each list's user, among the `slotCount` for the sender's factors. */
  readonly slots: Int32Array;
  readonly slotCount: number;
}

/** What an item's owner answers: the slot of each of the letter's items, and the item in each slot. */
interface Receipt {
  readonly slots: Int32Array;
  readonly items: Int32Array;
}

const NO_NEED = new Int32Array(0);

/** The deal takes five rounds, and its result lasts as long as `use` does. */
export async function withLayout<T>(
  { data, letGo }: Pick<FitContext<unknown>, 'data' | 'letGo'>,
  columns: RatingColumns,
  objective: Objective & { rank: number },
  use: (layout: Layout) => Promise<T>,
): Promise<T> {
  const [bare, byUser] = await Promise.all([
    data.map(dropRows, undefined),
    data.shuffle(dealByUser, columns),
    letGo?.(),
  ]);
  const sides = await bare.withState(openSides, undefined);
  bare.release();
  try {
    const byItem = await sides.shuffle(dealByItem, objective, { mail: byUser.mail });
    const { outputs: items, mail } = await sides.shuffle(settleItems, objective, { mail: byItem.mail });
    await sides.collect(readReceipts, startsOf(items), { mail });
    checkSize(byItem.outputs.map(({ users }) => users).reduce(sum), items.reduce(sum), objective.rank);
    return await use({ sides, totals: byItem.outputs.map(({ totals }) => totals).reduce(sum) });
  } finally {
    sides.release();
  }
}

function checkSize(users: number, items: number, rank: number): void {
  if (Math.max(users, items) > MAX_IDS) {
    throw new InputError(
      `there are ${users} users and ${items} items, and a model holds ${MAX_IDS} of each. Leave out the rarest.`,
    );
  }
  if ((users + items) * factorStride(rank) > MAX_FACTOR_ENTRIES) {
    throw new InputError(
      `the factors of ${users} users and ${items} items would take over 1 GiB. Lower numFactors.`,
    );
  }
}

const dropRows = defineStep('als.drop-rows', () => EMPTY_TABLE);

const openSides = defineStep('als.open', () => ({}) as Sides);

const dealByUser = defineStep('als.deal-by-user', sendToUserOwners);

const dealByItem = defineStep('als.deal-by-item', (block: Block<Sides>, objective: Objective) => {
  const { users, items, itemStarts, lists: received } = receiveUserRatings(block);
  const lists = objective.implicit ? sumRepeats(received) : received;
  const bands = bandsOf(lists, itemStarts, block.memory);
  const { slots, ...delivery } = planDelivery(
    bands.map(({ rows }) => rows),
    users.length,
    block.index,
  );
  for (const [to, band] of bands.entries()) {
    // A block has slots for its own common factors, even if it needs none of them.
    if (slotsFor(delivery, to) === 0) continue;
    block.send(to, {
      items: items.slice(itemStarts[to], itemStarts[to + 1]),
      lists: band.lists,
      slots: slots[to],
      slotCount: slotsFor(delivery, to),
    } satisfies ItemsLetter);
  }
  const { problems, totals } = problemsOf(lists, objective, block.memory);
  block.state.users = { ids: users, problems, slotStarts: [], delivery };
  return { users: users.length, totals };
});

const settleItems = defineStep('als.settle-items', (block: Block<Sides>, objective: Objective) => {
  const inbox = block.inbox<ItemsLetter>();
  const { ids, places } = mergeIds(inbox.map(({ body }) => body.items));
  const needs = new Array<Int32Array>(block.count).fill(NO_NEED);
  inbox.forEach(({ from }, p) => (needs[from] = places[p]));
  const { slots, ...delivery } = planDelivery(needs, ids.length, block.index);
  for (const [to, route] of delivery.routes.entries()) {
    if (slotsFor(delivery, to) === 0) continue;
    const items = new Int32Array(slotsFor(delivery, to));
    items.set(delivery.common);
    items.set(route, delivery.common.length);
    block.send(to, { slots: slots[to], items } satisfies Receipt);
  }

  const slotStarts = slotStartsOf(block, ({ slotCount }: ItemsLetter) => slotCount);
  const parts = inbox.map(({ from, body }, p) => ({
    lists: body.lists,
    rowNumbers: body.slots.map((slot) => slotStarts[from] + slot),
    columnNumbers: places[p],
  }));
  const { problems } = problemsOf(transpose(parts, ids.length, block.memory), objective, block.memory);
  block.state.items = { ids, problems, slotStarts, delivery };
  return ids.length;
});

/** Until now the users' columns have been places among their items, which are in order of owner. */
const readReceipts = defineStep('als.read-receipts', (block: Block<Sides>, itemStarts: number[]) => {
  const { users } = block.state;
  users.slotStarts = slotStartsOf(block, ({ items }: Receipt) => items.length);
  const [slotOfPlace, itemNumbers] = [0, 1].map(() => new Int32Array(users.slotStarts[block.count]));
  let place = 0;
  for (const { from, body } of block.inbox<Receipt>()) {
    const first = users.slotStarts[from];
    for (const slot of body.slots) slotOfPlace[place++] = first + slot;
    body.items.forEach((item, slot) => (itemNumbers[first + slot] = itemStarts[from] + item));
  }
  renumber(users.problems.columns, slotOfPlace);
  block.state.itemNumbers = itemNumbers;
});

function slotStartsOf<Body>(block: Block, slotCountOf: (body: Body) => number): number[] {
  const counts = new Array<number>(block.count).fill(0);
  for (const { from, body } of block.inbox<Body>()) counts[from] = slotCountOf(body);
  return startsOf(counts);
}
