/** x ↦ x / ‖x‖ₚ, row by row. A row of zeros stays as it is. */
import { z } from 'zod';
import { matrixOf } from '#table';
import { defineStage } from '../stage.js';

export const normalizer = defineStage({
  name: 'normalizer',
  summary: 'Scales every row to a norm of 1.',
  role: 'transformer',
  takes: 'vector',
  params: z.strictObject({
    p: z
      .union([z.number().min(1), z.literal('inf')], 'expected a number of 1 or more, or "inf"')
      .default(2)
      .describe('Which norm: 1 is the sum of magnitudes, 2 the length, and "inf" the largest magnitude.'),
  }),
  learned: () => z.object({}),

  fit: async ({ features }) => ({ learned: {}, slots: { names: features.names } }),

  load(_, { params, inputs, output }) {
    const p = params.p === 'inf' ? Infinity : params.p;
    return (table, memory) => {
      const x = matrixOf(table, inputs[0]);
      const values = memory.f64(x.values.length);
      const startOf = (row: number): number => (x.kind === 'dense' ? row * x.width : x.offsets[row]);
      for (let row = 0; row < table.rows; row++)
        normalize(x.values, startOf(row), startOf(row + 1), p, values);
      return [[output, { ...x, values }]];
    };
  },
});

/** Dividing by the largest magnitude first keeps the powers from overflowing or vanishing. */
function normalize(x: Float64Array, start: number, end: number, p: number, unit: Float64Array): void {
  let largest = 0;
  for (let k = start; k < end; k++) largest = Math.max(largest, Math.abs(x[k]));
  if (largest === 0) return;
  for (let k = start; k < end; k++) unit[k] = x[k] / largest;
  if (p === Infinity) return;
  let sum = 0;
  for (let k = start; k < end; k++) sum += p === 2 ? unit[k] * unit[k] : Math.abs(unit[k]) ** p;
  const norm = p === 2 ? Math.sqrt(sum) : sum ** (1 / p);
  for (let k = start; k < end; k++) unit[k] /= norm;
}
