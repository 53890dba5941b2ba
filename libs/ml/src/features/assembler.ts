/** The pipeline assembles a vector for any stage that takes one. This stage keeps that vector as a column. */
import { z } from 'zod';
import { matrixOf } from '#table';
import { defineStage } from '../stage.js';

export const assembler = defineStage({
  name: 'assembler',
  summary: 'Joins columns into one vector: numbers and vectors as they are, and text one-hot encoded.',
  role: 'transformer',
  takes: 'vector',
  acceptsMissing: true,
  params: z.strictObject({}),
  learned: () => z.object({}),

  fit: async ({ features: { names, cardinalities } }) => ({ learned: {}, slots: { names, cardinalities } }),

  load(_, { inputs, output }) {
    return (table) => [[output, matrixOf(table, inputs[0])]];
  },
});
