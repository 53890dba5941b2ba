/** The parameters, warnings and result columns that the clustering stages have in common. */
import { z } from 'zod';
import { type Allocator, type Column, numberColumn, RowError } from '#table';
import type { FitContext } from '../stage.js';
import type { Nearest, Space } from './points.js';

export const clusterCount = z.int().min(1).max(100_000);

export const centroidParams = {
  k: clusterCount.default(2).describe('How many clusters.'),
  distanceMeasure: z
    .enum(['euclidean', 'cosine'])
    .default('euclidean')
    .describe('With cosine only the directions of rows count, which suits text.'),
  iterations: z.int().min(1).default(300).describe("The most of Lloyd's iterations from one start."),
  tolerance: z
    .number()
    .min(0)
    .default(1e-7)
    .describe('Stop when an iteration saves this share of the cost, or less.'),
  restarts: z
    .int()
    .min(1)
    .max(100)
    .optional()
    .describe('How many starts to try, in the same rounds. Unset: 10 on small data, falling to 1 on large.'),
};

type CentroidContext = FitContext<z.output<z.ZodObject<typeof centroidParams>>>;

export function spaceOf({ features: { column, width }, params }: CentroidContext): Space {
  return { column, width, cosine: params.distanceMeasure === 'cosine' };
}

export function warnOfShortfalls(
  { data, weight, params, warn }: CentroidContext,
  clusters: readonly { size: number }[],
  converged: boolean,
): void {
  if (!converged) {
    warn(`the centres still moved after ${params.iterations} iterations. Raise iterations or tolerance.`);
  }
  const unused = data.rows - clusters.reduce((rows, { size }) => rows + size, 0);
  if (unused > 0 && weight === undefined) {
    warn(`${unused} of the rows are all zeros and have no direction, so they played no part.`);
  }
}

/** `prediction` and `distance`, which is Euclidean or 1 - cos, from the kernels' squared distances. */
export function centroidColumns(
  { owners, distances }: Nearest,
  cosine: boolean,
  memory: Allocator,
): [string, Column][] {
  const prediction = memory.f64(owners.length);
  prediction.set(owners);
  for (let row = 0; row < distances.length; row++) {
    checkRowIsFinite(distances[row], row);
    distances[row] = cosine ? distances[row] / 2 : Math.sqrt(distances[row]);
  }
  return [
    ['prediction', numberColumn(prediction)],
    ['distance', numberColumn(distances)],
  ];
}

export function summaryOf(centers: Float64Array[], sizes: Float64Array, costs: Float64Array): object {
  return { k: sizes.length, sizes, cost: costs.reduce((a, b) => a + b, 0), costs, centers };
}

/** Each row's share in each cluster, by the cluster's number. */
export function sharesColumn(values: Float64Array, k: number): Column {
  return { kind: 'dense', width: k, values, names: Array.from({ length: k }, (_, c) => String(c)) };
}

export function checkRowIsFinite(result: number, row: number): void {
  if (!Number.isFinite(result))
    throw new RowError(row, 'the features are so large that the result overflows.');
}
