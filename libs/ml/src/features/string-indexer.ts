/** Category ↦ its index. Later stages know such a column for categories, and not for a quantity. */
import { z } from 'zod';
import { InputError, numberColumn, quote } from '#table';
import { MAX_CATEGORIES } from '../pipeline/encoding.js';
import { defineStage } from '../stage.js';
import type { Frequency } from '../statistics/frequencies.js';
import { compareScalars } from '../supervised/classes.js';
import { categoriesSchema, categoryIndexer, handleInvalid, learnCategories } from './categories.js';
import { columnwise, columnwiseOutputs, featuresOfKinds, inputFields } from './wiring.js';

const ORDERS = {
  frequencyDesc: (a, b) => b[1] - a[1],
  frequencyAsc: (a, b) => a[1] - b[1],
  alphabetAsc: (a, b) => compareScalars(a[0], b[0]),
  alphabetDesc: (a, b) => compareScalars(b[0], a[0]),
} satisfies Record<string, (a: Frequency, b: Frequency) => number>;

export const stringIndexer = defineStage({
  name: 'string-indexer',
  summary: 'Replaces each category with its index, counted from 0.',
  role: 'transformer',
  takes: 'columns',
  params: z.strictObject({
    stringOrderType: z
      .enum(['frequencyDesc', 'frequencyAsc', 'alphabetAsc', 'alphabetDesc'])
      .default('frequencyDesc')
      .describe('The order of the indices. Equally frequent categories are in alphabetical order.'),
    handleInvalid: handleInvalid('the index after the last'),
  }),
  learned: (inputs) => z.object({ categories: z.array(categoriesSchema).length(inputs) }),
  defaultInputs: (features) => featuresOfKinds(features, ['text']),

  async fit(context) {
    const { data, inputs, params } = context;
    const outputs = columnwiseOutputs(context);
    inputFields(data.schema, inputs, ['text', 'number']);
    const found = await Promise.all(inputs.map((name) => learnCategories(data, name, MAX_CATEGORIES)));
    const categories = found.map(({ commonest, distinct }, p) => {
      if (distinct <= MAX_CATEGORIES)
        return commonest.sort(ORDERS[params.stringOrderType]).map(([value]) => value);
      throw new InputError(
        `column ${quote(inputs[p])} has ${distinct} different values, and the limit is ${MAX_CATEGORIES}. ` +
          'Leave it out with --ignore, or use feature-hasher.',
      );
    });
    const spare = Number(params.handleInvalid === 'keep');
    const outputSlots = categories.map(({ length }) => ({ cardinalities: [length + spare] }));
    return { learned: { categories }, outputs, outputSlots };
  },

  load: ({ categories }, binding) =>
    columnwise(binding, (name, p) => {
      const indicesOf = categoryIndexer(name, categories[p], binding.params.handleInvalid);
      return (table, memory) => numberColumn(indicesOf(table, memory));
    }),
});
