/**
 * Columns ↦ one sparse vector, by the hashing trick and with Spark's indices. A number goes to the hash of
 * its column's name, and a category puts a 1 at the hash of "name=value". A missing value adds nothing.
 */
import { z } from 'zod';
import { type Column, columnOf, InputError, quote, suggest, wrongKind } from '#table';
import { defineStage } from '../stage.js';
import { numFeatures } from '../text/hashing-tf.js';
import { hashBucket } from '../text/murmur.js';
import { SparseRows } from './sparse-rows.js';
import { featuresOfKinds, inputFields } from './wiring.js';

const KINDS = ['number', 'text', 'list'] as const;

const treatment = z.enum(['quantity', 'boolean', 'category']);

export const featureHasher = defineStage({
  name: 'feature-hasher',
  summary: 'Hashes numbers, categories and lists into one sparse vector, however many categories there are.',
  role: 'transformer',
  takes: 'columns',
  params: z.strictObject({
    numFeatures,
    categoricalCols: z.array(z.string()).default([]).describe('Columns of numbers to treat as categories.'),
  }),
  learned: (inputs) => z.object({ treatments: z.array(treatment).length(inputs) }),
  defaultInputs: (features) => featuresOfKinds(features, KINDS),
  textColumns: ({ categoricalCols }) => categoricalCols,

  async fit({ data, inputs, params: { categoricalCols } }) {
    const stray = categoricalCols.find((name) => !inputs.includes(name));
    if (stray !== undefined)
      throw new InputError(
        `categoricalCols names ${quote(stray)}, which is not an input. ${suggest(stray, inputs)}`,
      );
    const treatments = inputFields(data.schema, inputs, KINDS).map(({ name, kind, boolean }) => {
      if (boolean) return 'boolean';
      return kind === 'number' && !categoricalCols.includes(name) ? 'quantity' : 'category';
    });
    return { learned: { treatments } };
  },

  load({ treatments }, { params, inputs, output }) {
    const bucketOf = (text: string): number => hashBucket(text, params.numFeatures);
    return (table, memory) => {
      const columns = inputs.map((name) => columnOf(table, name));
      const capacity = columns.reduce(
        (sum, column) => sum + (column.kind === 'list' ? column.codes.length : table.rows),
        0,
      );
      const hashed = new SparseRows(table.rows, capacity, memory);
      const writers = columns.map((column, p) =>
        writerOf(inputs[p], column, treatments[p], bucketOf, hashed),
      );
      for (let row = 0; row < table.rows; row++) {
        for (const write of writers) write(row);
        hashed.endRow();
      }
      return [[output, hashed.finish(params.numFeatures)]];
    };
  },
});

function writerOf(
  name: string,
  column: Column,
  as: z.output<typeof treatment>,
  bucketOf: (text: string) => number,
  hashed: SparseRows,
): (row: number) => void {
  if (column.kind === 'number') {
    const own = bucketOf(name);
    return (row) => {
      const value = column.values[row];
      if (Number.isNaN(value)) return;
      if (as !== 'quantity') hashed.add(bucketOf(`${name}=${as === 'boolean' ? value !== 0 : value}`), 1);
      else if (value !== 0) hashed.add(own, value);
    };
  }
  if (column.kind !== 'text' && column.kind !== 'list') throw wrongKind(name, column.kind, 'text');
  const buckets = column.dictionary.map((text) => bucketOf(`${name}=${text}`));
  return (row) => {
    const [start, end] =
      column.kind === 'list' ? [column.offsets[row], column.offsets[row + 1]] : [row, row + 1];
    for (let k = start; k < end; k++) if (column.codes[k] >= 0) hashed.add(buckets[column.codes[k]], 1);
  };
}
