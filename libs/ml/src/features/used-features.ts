/**
 * Hashed features are far wider than the entries that any row uses, and every round of a linear learner moves
 * whole vectors. A feature that is always 0 gets a weight of 0, so the learner can do without it.
 */
import { type Dataset, defineStep } from '#engine';
import { matrixOf, withColumns } from '#table';
import type { Fit, FitContext } from '../stage.js';
import type { LinearModel } from '../supervised/linear-model.js';
import { entriesWhere, entrySelector } from './select-entries.js';

/** Below this width, looking for the used entries is not worth its round. */
const MIN_WIDTH = 2 ** 14;

/** Runs `fit` on the used features alone if they are at most half of all, and widens its model again. */
export async function onUsedFeatures<Params, Learned extends { model: LinearModel }>(
  context: FitContext<Params>,
  fit: (context: FitContext<Params>) => Promise<Fit<Learned>>,
): Promise<Fit<Learned>> {
  const { column, width, sparse } = context.features;
  if (!sparse || width < MIN_WIDTH) return fit(context);
  const isUsed = await context.data.aggregate(markUsed, column, {
    reduce: (total, part) => total.map((mark, j) => mark | part[j]),
  });
  const entries = entriesWhere(width, (j) => isUsed[j] === 1);
  if (entries.length === 0 || 2 * entries.length > width) return fit(context);

  const data = await narrowed(context.data, column, entries);
  try {
    const result = await fit({ ...context, data, features: { column, width: entries.length, sparse } });
    const { model } = result.learned;
    const weights = new Float64Array(model.intercepts.length * width);
    model.weights.forEach((weight, k) => {
      weights[Math.floor(k / entries.length) * width + entries[k % entries.length]] = weight;
    });
    return { ...result, learned: { ...result.learned, model: { ...model, weights } } };
  } finally {
    data.release();
  }
}

/** The rows, with only these entries of a column of vectors. */
export function narrowed(data: Dataset, column: string, entries: Int32Array): Promise<Dataset> {
  return data.map(narrow, { column, entries });
}

const narrow = defineStep(
  'used-features.narrow',
  ({ table, memory }, { column, entries }: { column: string; entries: Int32Array }) =>
    withColumns(table, [[column, entrySelector(entries)(matrixOf(table, column), table.rows, memory)]]),
);

const markUsed = defineStep('used-features.mark', ({ table, memory }, column: string) => {
  const x = matrixOf(table, column);
  const isUsed = memory.u8(x.width);
  if (x.kind === 'dense') return isUsed.fill(1);
  // Once one block uses over half of the features, the rest cannot change the outcome.
  for (let k = 0, used = 0; k < x.indices.length && 2 * used <= x.width; k++) {
    used += 1 - isUsed[x.indices[k]];
    isUsed[x.indices[k]] = 1;
  }
  return isUsed;
});
