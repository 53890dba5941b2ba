/** The truncated singular value decomposition X ≈ UΣVᵀ: x ↦ Vᵀx, which for a training row is its row of UΣ. */
import { z } from 'zod';
import { rowsOf } from '../algebra/lanczos.js';
import { doubles } from '../learned.js';
import { defineStage } from '../stage.js';
import { axesParams, axesShape, findAxes, projector } from './axes.js';

export const svd = defineStage({
  name: 'svd',
  summary:
    'Projects the features, uncentred, onto their leading singular vectors, as latent semantic analysis does.',
  role: 'transformer',
  takes: 'vector',
  params: axesParams,
  learned: (width) =>
    z
      .object({ ...axesShape(width), singularValues: doubles() })
      .refine(
        ({ entries, components, singularValues: { length } }) =>
          length > 0 && components.length === length * entries.length,
        'expected a component for each singular value',
      ),

  async fit(context) {
    const { entries, components, squares, converged } = await findAxes(context, 'origin');
    return {
      learned: { entries, components, singularValues: squares.map(Math.sqrt) },
      slots: { names: Array.from(squares, (_, c) => `sv${c + 1}`) },
      converged,
    };
  },

  load: ({ entries, components, singularValues }, binding) =>
    projector(entries, { weights: components, intercepts: new Float64Array(singularValues.length) }, binding),

  inspect: ({ entries, components, singularValues }) => ({
    singularValues,
    entries,
    components: rowsOf(components, entries.length),
  }),
});
