/**
 * Deals the ratings twice: to the block that owns their user, and from there to the block that owns their
 * item. The second deal also tells both ends which of their factors the other will need, so the letters of
 * the iterations hold nothing but factors, in an order that is agreed here.
 */
import { type Block, type Dataset, defineStep, sum } from '#engine';
import { factorStride, type LeastSquares } from '#kernels';
import { InputError } from '#table';
import { type Entries, groupBy, joinEntries, pickEntries, Renumbering, sumRepeats } from './entries.js';
import { MAX_IDS, mergeIds, startsOf } from './ids.js';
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
  readonly slotStarts: readonly number[];
  /** By block, the ids whose factors it needs, in the order of its slots. */
  readonly routes: readonly Int32Array[];
  /** Made by the first step that needs them, once the driver has checked their size. */
  factors?: Float32Array;
}

export type Sides = Record<SideName, Side>;

export interface Layout {
  readonly sides: Dataset<Sides>;
  /** How many ids each block owns. */
  readonly counts: Record<SideName, readonly number[]>;
  readonly totals: Totals;
}

/** Entries whose rows are places in `items`, and whose columns count the sender's `userCount` users. */
interface ItemsLetter extends Entries {
  readonly items: readonly string[];
  readonly userCount: number;
}

const NO_ROUTE = new Int32Array(0);

/** The deal takes three rounds, and its result lasts as long as `use` does. */
export async function withLayout<T>(
  data: Dataset,
  columns: RatingColumns,
  objective: Objective & { rank: number },
  use: (layout: Layout) => Promise<T>,
): Promise<T> {
  const [sides, byUser] = await Promise.all([
    data.withState(openSides, undefined),
    data.shuffle(dealByUser, columns),
  ]);
  try {
    const byItem = await sides.shuffle(dealByItem, objective, { mail: byUser.mail });
    const items = await sides.collect(settleItems, objective, { mail: byItem.mail });
    const counts = { users: byItem.outputs.map(({ users }) => users), items };
    checkSize(counts.users.reduce(sum), items.reduce(sum), objective.rank);
    return await use({ sides, counts, totals: byItem.outputs.map(({ totals }) => totals).reduce(sum) });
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

const openSides = defineStep('als.open', () => ({}) as Sides);

const dealByUser = defineStep('als.deal-by-user', sendToUserOwners);

const dealByItem = defineStep('als.deal-by-item', (block: Block<Sides>, objective: Objective) => {
  const { users, items, itemStarts, entries: received } = receiveUserRatings(block);
  const entries = objective.implicit ? sumRepeats(received) : received;
  const { offsets, order } = groupBy(entries.columns, items.length);
  const userNumbers = new Renumbering(users.length);
  const routes = Array.from({ length: block.count }, (_, to) => {
    const [first, end] = [itemStarts[to], itemStarts[to + 1]];
    if (first === end) return NO_ROUTE;
    const { rows, columns, ...values } = pickEntries(entries, order.subarray(offsets[first], offsets[end]));
    const route = userNumbers.apply(rows);
    for (let k = 0; k < columns.length; k++) columns[k] -= first;
    const transposed = { rows: columns, columns: rows, ...values };
    block.send(to, {
      ...transposed,
      items: items.slice(first, end),
      userCount: route.length,
    } satisfies ItemsLetter);
    return route;
  });
  const { problems, totals } = problemsOf(entries, users.length, objective, block.memory);
  block.state.users = { ids: users, problems, slotStarts: itemStarts, routes };
  return { users: users.length, totals };
});

const settleItems = defineStep('als.settle-items', (block: Block<Sides>, objective: Objective) => {
  const inbox = block.inbox<ItemsLetter>();
  const letters = inbox.map(({ body }) => body);
  const { ids, places } = mergeIds(letters.map((letter) => letter.items));
  const routes = new Array<Int32Array>(block.count).fill(NO_ROUTE);
  const userCounts = new Array<number>(block.count).fill(0);
  inbox.forEach(({ from, body }, p) => ([routes[from], userCounts[from]] = [places[p], body.userCount]));

  const slotStarts = startsOf(userCounts);
  const slots = inbox.map(({ from }) => new Int32Array(userCounts[from]).map((_, j) => slotStarts[from] + j));
  const joined = joinEntries(letters, places, slots);
  const entries = pickEntries(joined, groupBy(joined.rows, ids.length).order);
  const { problems } = problemsOf(entries, ids.length, objective, block.memory);
  block.state.items = { ids, problems, slotStarts, routes };
  return ids.length;
});
