import { z } from 'zod';
import type { Method } from './alternate.js';
import { MAX_RANK } from './model.js';

/** An exact solve costs rank² / 2 for each rating, and conjugate gradient about 8 rank. */
const MAX_CHOLESKY_RANK = 16;

export const alsParams = z
  .strictObject({
    user: z.string().optional().describe('The column of user ids. Unset: the first.'),
    item: z.string().optional().describe('The column of item ids. Unset: the second.'),
    rating: z
      .string()
      .optional()
      .describe(
        'The column of ratings. Unset: the label, or else the third. Implicit feedback may have none.',
      ),
    numFactors: z.int().min(1).max(MAX_RANK).default(10).describe('The length of each factor.'),
    lambda: z
      .number()
      .min(0)
      .default(0.1)
      .describe("λ. With explicit ratings, each factor's penalty is λ times its number of ratings."),
    iterations: z.int().min(1).default(10).describe('How often to solve the users and then the items.'),
    tolerance: z
      .number()
      .min(0)
      .optional()
      .describe('Stop once an iteration lowers the objective by this share or less. Unset: run them all.'),
    implicit: z
      .boolean()
      .default(false)
      .describe('Read ratings as strengths of interest, such as plays or clicks.'),
    alpha: z
      .number()
      .min(0)
      .default(1)
      .describe('With implicit feedback, a rating r has the confidence 1 + alpha |r|.'),
    nonnegative: z.boolean().default(false).describe('Keep every entry of every factor at 0 or above.'),
    solver: z
      .enum(['auto', 'cholesky', 'cg'])
      .default('auto')
      .describe(
        `Exact solves, or three steps of conjugate gradient. auto is exact up to ${MAX_CHOLESKY_RANK} factors.`,
      ),
    coldStart: z
      // YAML and --set read the word null as a value of its own.
      .preprocess((value) => (value === null ? 'null' : value), z.enum(['mean', 'null', 'drop']))
      .default('mean')
      .describe('What an unknown user or item gets: the mean, null, or no result at all.'),
    excludeRated: z
      .boolean()
      .default(true)
      .describe('Keep in the model which items each user rated, and leave them out of recommendations.'),
  })
  .refine(({ nonnegative, solver }) => !nonnegative || solver !== 'cg', {
    path: ['solver'],
    message: 'cg cannot keep factors non-negative. Leave the solver unset',
  });

export type AlsParams = z.output<typeof alsParams>;

export function solverOf({ nonnegative, solver, numFactors }: AlsParams): Method['solver'] {
  if (nonnegative) return 'nonnegative';
  if (solver !== 'auto') return solver;
  return numFactors <= MAX_CHOLESKY_RANK ? 'cholesky' : 'cg';
}
