import { z } from 'zod';
import type { Schema, Table } from '#table';

/** How to read a source: the `read` section of a spec. Whatever is unset is worked out from the data. */
export const readOptions = z.strictObject({
  format: z.enum(['csv', 'libsvm']).optional().describe("A file's format."),
  header: z.boolean().optional().describe('Whether the first row of a CSV file names its columns.'),
  avroSchema: z
    .record(z.string(), z.unknown())
    .optional()
    .describe('The Avro schema of records that have no schema registry.'),
});

export type ReadOptions = z.output<typeof readOptions>;

/** What the consumer of the rows already knows about them. */
export interface Expectations {
  /** Columns, by name or position, to read as text even where they look like numbers. */
  readonly text?: readonly (string | number)[];
  /** The columns that a model reads. Each must be there, and is read as its kind. */
  readonly fields?: Schema;
  /** With `fields`, the only other columns that are wanted. Unset, all are. */
  readonly also?: readonly string[];
}

/** Some consecutive rows of a source. */
export interface Batch {
  readonly table: Table;
  /** Where a row came from, such as "train.csv, line 12", or the source alone. */
  placeOf(row?: number): string;
}
