/** What ALS learns. */
import { z } from 'zod';
import { MAX_IDS } from './ids.js';
import { areListsOf, type RatedLists } from './rated-lists.js';

export const MAX_RANK = 512;
/** Users' and items' factors together, padded: 1 GiB. */
export const MAX_FACTOR_ENTRIES = 2 ** 28;

/** No product of two factors with smaller entries overflows. */
export const MAX_ENTRY = 1e17;

export interface Factors {
  readonly ids: readonly string[];
  /** `rank` entries for each id. */
  readonly factors: Float32Array;
}

export interface AlsModel {
  readonly rank: number;
  /** What a cold pair gets: the mean rating or, for implicit feedback, the share of all pairs that is liked. */
  readonly mean: number;
  readonly users: Factors;
  readonly items: Factors;
  /** The items that each user rated, without their ratings. */
  readonly rated?: RatedLists;
}

const factors = z.object({
  ids: z.custom<string[]>(
    (ids) =>
      Array.isArray(ids) &&
      ids.length > 0 &&
      ids.length <= MAX_IDS &&
      ids.every((id) => typeof id === 'string'),
    `expected 1 to ${MAX_IDS} texts`,
  ),
  factors: z.custom<Float32Array>(
    (values) => values instanceof Float32Array && isSmall(values),
    'expected finite single-precision numbers',
  ),
});

export const alsModel: z.ZodType<AlsModel> = z
  .object({
    rank: z.int().min(1).max(MAX_RANK),
    mean: z.number(),
    users: factors,
    items: factors,
    rated: z.object({ offsets: z.instanceof(Uint32Array), gaps: z.instanceof(Uint8Array) }).optional(),
  })
  .refine(
    ({ rank, users, items }) =>
      [users, items].every((side) => side.factors.length === side.ids.length * rank),
    'expected a factor for each id',
  )
  .refine(
    ({ users, items, rated }) => !rated || areListsOf(rated, users.ids.length, items.ids.length),
    'expected a list of known items for each user',
  );

export function isSmall(values: Float32Array): boolean {
  for (let k = 0; k < values.length; k++) if (!(Math.abs(values[k]) < MAX_ENTRY)) return false;
  return true;
}
