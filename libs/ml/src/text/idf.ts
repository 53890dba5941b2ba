/** Weights term counts by inverse document frequency, ln((rows + 1) / (rows with the term + 1)), as Spark does. */
import { z } from 'zod';
import { defineStep } from '#engine';
import { matrixOf } from '#table';
import { featuresOfKinds, namesOfKinds, NUMERIC } from '../features/wiring.js';
import { doubles } from '../learned.js';
import { defineStage } from '../stage.js';
import { entryAt } from '../statistics/entries.js';

export const idf = defineStage({
  name: 'idf',
  summary: 'Weights each term count by how rare the term is among the rows.',
  role: 'transformer',
  takes: 'vector',
  params: z.strictObject({
    minDocFreq: z.int().min(0).default(0).describe('Give a weight of 0 to terms that are in fewer rows.'),
  }),
  learned: (width) => z.object({ weights: doubles(width) }),

  defaultInputs(features) {
    const counts = namesOfKinds(features, ['sparse']);
    if (counts.length > 0) return counts;
    return featuresOfKinds(features, NUMERIC, 'Put hashing-tf or count-vectorizer before it.');
  },

  async fit({ data, features, params }) {
    const documents = await data.aggregate(countDocuments, features.column);
    const weights = Float64Array.from(documents, (count) =>
      count < params.minDocFreq ? 0 : Math.log((data.rows + 1) / (count + 1)),
    );
    return { learned: { weights }, slots: { names: features.names } };
  },

  load({ weights }, { inputs, output }) {
    return (table, memory) => {
      const x = matrixOf(table, inputs[0]);
      const values = memory.f64(x.values.length);
      for (let k = 0; k < values.length; k++) values[k] = x.values[k] * weights[entryAt(x, k)];
      return [[output, { ...x, values }]];
    };
  },
});

const countDocuments = defineStep('idf.count-documents', ({ table, memory }, column: string) => {
  const x = matrixOf(table, column);
  const documents = memory.array(Uint32Array, x.width);
  for (let k = 0; k < x.values.length; k++) if (x.values[k] > 0) documents[entryAt(x, k)]++;
  return documents;
});
