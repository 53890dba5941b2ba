/** The bag of words that `count-vectorizer` and `hashing-tf` both make. They differ in a term's index. */
import { z } from 'zod';
import { columnOfKind } from '#table';
import { SparseRows } from '../features/sparse-rows.js';
import type { Binding, Transform } from '../stage.js';

export const binary = z
  .boolean()
  .default(false)
  .describe('Give 1 for a term that occurs, and not its count.');

/** The terms of all the inputs go in one bag. A term with no index is dropped. */
export function termCounter(
  { inputs, output, params }: Binding<{ binary: boolean }>,
  width: number,
  indexOf: (term: string) => number | undefined,
): Transform {
  return (table, memory) => {
    const lists = inputs.map((name) => columnOfKind(table, name, 'list'));
    const indices = lists.map(({ dictionary }) => dictionary.map((term) => indexOf(term) ?? -1));
    const terms = lists.reduce((total, { codes }) => total + codes.length, 0);
    const bags = new SparseRows(table.rows, terms, memory);
    for (let row = 0; row < table.rows; row++) {
      for (let p = 0; p < lists.length; p++) {
        const { offsets, codes } = lists[p];
        for (let k = offsets[row]; k < offsets[row + 1]; k++)
          if (indices[p][codes[k]] >= 0) bags.add(indices[p][codes[k]], 1);
      }
      bags.endRow();
    }
    const counts = bags.finish(width);
    if (params.binary) counts.values.fill(1);
    return [[output, counts]];
  };
}
