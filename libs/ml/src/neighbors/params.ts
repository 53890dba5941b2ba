import { z } from 'zod';
import { KERNEL_METRICS } from '#kernels';
import { taskParam } from '../supervised/task.js';
import { metricCode, metricNames, noSuchMetric } from './metrics.js';

const MAX_K = 4096;

/** The stage and the join share these. */
export const knnParams = z
  .strictObject({
    k: z.int().min(1).max(MAX_K).default(5).describe('How many neighbours to find.'),
    distanceMetric: z
      .string()
      .refine((name) => metricNames().includes(name), { error: ({ input }) => noSuchMetric(String(input)) })
      .default('euclidean')
      .describe(`One of ${KERNEL_METRICS.join(', ')}, or the name of an extension's.`),
    p: z.number().min(1).default(2).describe("The exponent of Minkowski's distance."),
    useQuadTree: z
      .boolean()
      .optional()
      .describe('Search a k-d tree, or scan. The result is the same. Unset: whichever should be faster.'),
    sizeHint: z
      .enum(['training', 'queries'])
      .optional()
      .describe('In a join, the side to send to the other. The result is the same. Unset: the smaller.'),
    vote: z
      .enum(['uniform', 'distance', 'none'])
      .default('uniform')
      .describe("How the neighbours' labels count: equally, by 1 / distance, or not at all."),
    task: taskParam,
  })
  .refine((params) => !params.useQuadTree || metricCode(params) >= 0, {
    path: ['useQuadTree'],
    error: 'a tree cannot bound a metric of your own. Unset it',
  });

export type KnnParams = z.output<typeof knnParams>;

/** How many neighbours each query gets. */
export function reachableK(k: number, rows: number, warn: (message: string) => void): number {
  if (k > rows) warn(`k is ${k}, more than the number of training rows, so each query gets all ${rows}.`);
  return Math.min(k, rows);
}
