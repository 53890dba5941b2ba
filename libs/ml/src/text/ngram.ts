/** Terms ↦ their runs of n, each joined by spaces. */
import { z } from 'zod';
import { columnOfKind } from '#table';
import { columnwise, columnwiseOutputs, inputFields } from '../features/wiring.js';
import { defineStage } from '../stage.js';
import { listColumn, listsAmong } from './lists.js';

const runLength = z.int().min(1).max(16);

export const ngram = defineStage({
  name: 'ngram',
  summary: 'Replaces a list of terms with the list of its runs of neighbouring terms.',
  role: 'transformer',
  takes: 'columns',
  params: z
    .strictObject({
      n: runLength.default(2).describe('How many terms make a run.'),
      minN: runLength.optional().describe('Keep the shorter runs too, from this length. Unset: n.'),
    })
    .refine(({ n, minN = n }) => minN <= n, 'minN must be at most n'),
  learned: () => z.object({}),
  defaultInputs: listsAmong,

  async fit(context) {
    inputFields(context.data.schema, context.inputs, ['list']);
    return { learned: {}, outputs: columnwiseOutputs(context) };
  },

  load(_, binding) {
    const { n, minN = n } = binding.params;
    return columnwise(binding, (name) => (table, memory) => {
      const { offsets, codes, dictionary } = columnOfKind(table, name, 'list');
      const runsOf = (row: number): string[] => {
        const runs: string[] = [];
        for (let length = minN; length <= n; length++) {
          for (let start = offsets[row]; start + length <= offsets[row + 1]; start++) {
            let run = dictionary[codes[start]];
            for (let k = 1; k < length; k++) run += ` ${dictionary[codes[start + k]]}`;
            runs.push(run);
          }
        }
        return runs;
      };
      return listColumn(table.rows, runsOf, memory);
    });
  },
});
