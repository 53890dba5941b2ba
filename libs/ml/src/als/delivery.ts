/**
 * How a block's factors reach the blocks that need them. Those that every other block needs go in one letter
 * to all, which a worker fetches once however many blocks it holds. The rest go to each block apart.
 *
 * A block keeps what it is sent in a table, a factor to a slot: by sender, and from each the common ones first.
 */
import type { Block } from '#engine';
import { alsKernels, factorStride, padFactors } from '#kernels';

export interface Delivery {
  readonly common: Int32Array;
  /** By block, what it needs besides. */
  readonly routes: readonly Int32Array[];
}

/** `needs` has each block's factors. `slots` says where each of those stands among what the block is sent. */
export function planDelivery(
  needs: readonly Int32Array[],
  factorCount: number,
  home: number,
): Delivery & { slots: Int32Array[] } {
  const needers = new Int32Array(factorCount);
  for (const [to, need] of needs.entries()) if (to !== home) for (const factor of need) needers[factor]++;
  const isCommon = (factor: number): boolean => needers[factor] === needs.length - 1;
  const common = needers.map((_, factor) => factor).filter(isCommon);
  const routes = needs.map((need) => need.filter((factor) => !isCommon(factor)));

  const slotOf = new Int32Array(factorCount);
  common.forEach((factor, slot) => (slotOf[factor] = slot));
  const slots = needs.map((need, to) => {
    routes[to].forEach((factor, place) => (slotOf[factor] = common.length + place));
    return need.map((factor) => slotOf[factor]);
  });
  return { common, routes, slots };
}

export function slotsFor({ common, routes }: Delivery, block: number): number {
  return common.length + routes[block].length;
}

export function sendFactors(
  block: Block,
  { common, routes }: Delivery,
  factors: Float32Array,
  rank: number,
): void {
  const room = block.memory.f32(Math.max(common.length, ...routes.map((route) => route.length)) * rank);
  const letterOf = (picks: Int32Array): Float32Array => {
    alsKernels.copyRows(factors, factorStride(rank), picks, picks.length, rank, room, rank);
    return room.subarray(0, picks.length * rank);
  };
  if (common.length > 0) block.sendToOthers(letterOf(common));
  for (const [to, route] of routes.entries()) {
    if (to !== block.index && route.length > 0) block.send(to, letterOf(route));
  }
}

/** The table of factors that came by mail, with those of the block's `own` that it needs itself. */
export function receiveFactors(
  block: Block,
  slotStarts: readonly number[],
  own: { delivery: Delivery; factors?: Float32Array },
  rank: number,
): Float32Array {
  const stride = factorStride(rank);
  const table = block.memory.f32(slotStarts[block.count] * stride);
  const ends = [...slotStarts];
  const nextSlots = (from: number, count: number): Float32Array =>
    table.subarray(ends[from] * stride, (ends[from] += count) * stride);
  for (const { from, body } of block.inbox<Float32Array>())
    padFactors(body, rank, nextSlots(from, body.length / rank));
  for (const picks of [own.delivery.common, own.delivery.routes[block.index]]) {
    alsKernels.copyRows(
      own.factors!,
      stride,
      picks,
      picks.length,
      rank,
      nextSlots(block.index, picks.length),
      stride,
    );
  }
  return table;
}
