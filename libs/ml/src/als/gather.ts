/** Brings the finished factors together as a model. Ids are numbered by block, and within a block by text. */
import { type Block, defineStep, type Mail } from '#engine';
import { alsKernels, factorStride } from '#kernels';
import { pickIndices } from './entries.js';
import { startsOf } from './ids.js';
import type { Layout, Side, Sides } from './layout.js';
import type { AlsModel, Factors } from './model.js';
import { encodeLists, joinLists, type RatedLists } from './rated-lists.js';

interface Request {
  readonly rank: number;
  readonly excludeRated: boolean;
}

/** Receiving `unread` is what frees it. */
export async function gatherModel(
  { sides, counts }: Layout,
  request: Request,
  unread: Mail,
): Promise<Omit<AlsModel, 'mean'>> {
  const { mail } = await sides.shuffle(sendItemNumbers, startsOf(counts.items), { mail: unread });
  const parts = await sides.collect(exportSides, request, { mail });
  return {
    rank: request.rank,
    users: joinFactors(parts.map((part) => part.users)),
    items: joinFactors(parts.map((part) => part.items)),
    ...(request.excludeRated && { rated: joinLists(parts.map((part) => part.rated!)) }),
  };
}

const sendItemNumbers = defineStep('als.number-items', (block: Block<Sides>, starts: number[]) => {
  for (const [to, route] of block.state.items.routes.entries()) {
    if (route.length > 0)
      block.send(
        to,
        route.map((item) => starts[block.index] + item),
      );
  }
});

const exportSides = defineStep('als.export', (block: Block<Sides>, { rank, excludeRated }: Request) => {
  const packed = ({ ids, factors }: Side): Factors => {
    const rows = block.memory.f32(ids.length * rank);
    alsKernels.copyRows(factors!, factorStride(rank), undefined, ids.length, rank, rows, rank);
    return { ids, factors: rows };
  };
  const { users, items } = block.state;
  return { users: packed(users), items: packed(items), rated: excludeRated ? ratedLists(block) : undefined };
});

/** Slots and item numbers are in the same order, so each list ascends as it is. */
function ratedLists(block: Block<Sides>): RatedLists {
  const { problems, slotStarts } = block.state.users;
  const numbers = new Int32Array(slotStarts[block.count]);
  for (const { from, body } of block.inbox<Int32Array>()) numbers.set(body, slotStarts[from]);
  return encodeLists(problems.offsets, pickIndices(numbers, problems.columns));
}

function joinFactors(parts: readonly Factors[]): Factors {
  const starts = startsOf(parts.map((part) => part.factors.length));
  const factors = new Float32Array(starts.at(-1)!);
  parts.forEach((part, p) => factors.set(part.factors, starts[p]));
  return { ids: parts.flatMap((part) => part.ids), factors };
}
