/** Term counts by the hashing trick (Weinberger and others, 2009): a term's index is its hash. */
import { z } from 'zod';
import { MAX_WIDTH } from '#table';
import { inputFields } from '../features/wiring.js';
import { defineStage } from '../stage.js';
import { listsAmong } from './lists.js';
import { hashBucket } from './murmur.js';
import { binary, termCounter } from './term-counts.js';

export const numFeatures = z
  .int()
  .min(1)
  .max(MAX_WIDTH)
  .default(2 ** 18)
  .describe('The width of the vector. A wider one has fewer collisions.');

export const hashingTf = defineStage({
  name: 'hashing-tf',
  summary: 'Counts the terms of each list into a sparse vector, at the indices that Spark hashes them to.',
  role: 'transformer',
  takes: 'columns',
  params: z.strictObject({ numFeatures, binary }),
  learned: () => z.object({}),
  defaultInputs: listsAmong,

  async fit({ data, inputs }) {
    inputFields(data.schema, inputs, ['list']);
    return { learned: {} };
  },

  load(_, binding) {
    const width = binding.params.numFeatures;
    return termCounter(binding, width, (term) => hashBucket(term, width));
  },
});
