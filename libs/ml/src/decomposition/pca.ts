/** Principal component analysis: x ↦ V(x - mean), for the leading eigenvectors V of the covariance matrix. */
import { z } from 'zod';
import { rowsOf } from '../algebra/lanczos.js';
import { doubles } from '../learned.js';
import { dot, rescale } from '../optimize/vectors.js';
import { defineStage } from '../stage.js';
import type { LinearModel } from '../supervised/linear-model.js';
import { axesParams, axesShape, findAxes, projector } from './axes.js';

export const pca = defineStage({
  name: 'pca',
  summary: 'Projects the centred features onto the directions in which they vary most.',
  role: 'transformer',
  takes: 'vector',
  params: axesParams.extend({
    whiten: z.boolean().default(false).describe('Scale each component to a variance of 1.'),
  }),
  learned: (width) =>
    z
      .object({ ...axesShape(width), means: doubles(), variances: doubles(), totalVariance: z.number() })
      .refine(
        ({ entries, components, means, variances }) =>
          means.length === entries.length &&
          variances.length > 0 &&
          components.length === variances.length * entries.length,
        'expected a component for each variance, and a mean for each entry',
      ),

  async fit(context) {
    const { entries, components, centres, squares, totalSquares, converged } = await findAxes(
      context,
      'mean',
    );
    const divisor = context.data.rows - 1;
    const variances = squares.map((sum) => sum / divisor);
    return {
      learned: { entries, components, means: centres, variances, totalVariance: totalSquares / divisor },
      slots: { names: Array.from(variances, (_, c) => `pc${c + 1}`) },
      converged,
    };
  },

  load: (learned, binding) =>
    projector(learned.entries, projectionOf(learned, binding.params.whiten), binding),

  inspect: ({ entries, components, means, variances, totalVariance }) => ({
    explainedVariance: variances,
    explainedVarianceRatio: variances.map((variance) => variance / totalVariance),
    totalVariance,
    entries,
    means,
    components: rowsOf(components, entries.length),
  }),
});

export function projectionOf(
  { components, means, variances }: Record<'components' | 'means' | 'variances', Float64Array>,
  whiten: boolean,
): LinearModel {
  const weights = components.slice();
  const axes = rowsOf(weights, means.length);
  if (whiten) axes.forEach((axis, c) => rescale(axis, variances[c] > 0 ? 1 / Math.sqrt(variances[c]) : 0));
  return { weights, intercepts: Float64Array.from(axes, (axis) => -dot(axis, means)) };
}
