/** Term counts over a vocabulary: the commonest terms first, and ties in alphabetical order. */
import { z } from 'zod';
import { InputError } from '#table';
import { inputFields } from '../features/wiring.js';
import { defineStage } from '../stage.js';
import { frequencies } from '../statistics/frequencies.js';
import { listsAmong } from './lists.js';
import { binary, termCounter } from './term-counts.js';

const MAX_VOCABULARY = 2 ** 22;

export const countVectorizer = defineStage({
  name: 'count-vectorizer',
  summary: 'Learns a vocabulary, and counts the terms of each list into a sparse vector.',
  role: 'transformer',
  takes: 'columns',
  params: z.strictObject({
    vocabSize: z
      .int()
      .min(1)
      .max(MAX_VOCABULARY)
      .default(2 ** 18)
      .describe('Keep at most this many terms, the commonest.'),
    minDF: z
      .number()
      .min(0)
      .default(1)
      .describe('Keep terms that are in at least this many rows or, below 1, this share of them.'),
    maxDF: z
      .number()
      .positive()
      .optional()
      .describe('Keep terms that are in at most this many rows or, below 1, this share of them.'),
    binary,
  }),
  learned: () => z.object({ vocabulary: z.array(z.string()).min(1).max(MAX_VOCABULARY) }),
  defaultInputs: listsAmong,

  async fit({ data, inputs, params: { vocabSize, minDF, maxDF = data.rows } }) {
    inputFields(data.schema, inputs, ['list']);
    const [minRows, maxRows] = [minDF, maxDF].map((bound) => (bound < 1 ? bound * data.rows : bound));
    const { commonest, distinct } = await frequencies(data, inputs, { most: vocabSize, minRows, maxRows });
    if (distinct === 0) throw new InputError('no row has any terms. Check the stages before it.');
    if (commonest.length === 0)
      throw new InputError(
        `none of the ${distinct} terms is in enough rows, and few enough. Ease minDF or maxDF.`,
      );
    const vocabulary = commonest.map(([term]) => String(term));
    return { learned: { vocabulary }, slots: { names: vocabulary } };
  },

  load({ vocabulary }, binding) {
    const indexOf = new Map(vocabulary.map((term, index) => [term, index]));
    return termCounter(binding, vocabulary.length, (term) => indexOf.get(term));
  },
});
