import { InputError, type Table } from '#table';
import { type AvroLayout, avroLayoutOf, avroSchemaOf } from '../avro/write-rows.js';
import { jsonRows } from '../records/encoder.js';
import { frameFor } from './framing.js';
import type { SchemaRegistry } from './schema-registry.js';

export const RECORD_ENCODINGS = ['json', 'avro'] as const;
export type RecordEncoding = (typeof RECORD_ENCODINGS)[number];

/** Each row as the value of a Kafka record. A failure is the registry's, and never a row's. */
export type RecordEncoder = (table: Table) => Promise<Buffer[]>;

export interface RecordEncoderOptions {
  readonly encoding?: RecordEncoding;
  readonly registry?: SchemaRegistry;
  /** Columns whose kind may differ from one table to the next. */
  readonly loose?: readonly string[];
}

/** Avro schemas are registered under the subject TOPIC-value. */
export function recordEncoder(
  topic: string,
  { encoding, registry, loose }: RecordEncoderOptions,
): RecordEncoder {
  if (encoding !== 'avro') return async (table) => toBuffers(jsonRows(table));
  if (!registry) throw new InputError('writing Avro needs a schema registry. Set MILLRACE_SCHEMA_REGISTRY.');
  let last: { id: number; layout: AvroLayout } | undefined;
  return async (table) => {
    const id = await registry.register(`${topic}-value`, avroSchemaOf(table, 'Row', loose));
    if (last?.id !== id) last = { id, layout: avroLayoutOf(table, 'Row', loose) };
    return last.layout.encode(table, frameFor(id));
  };
}

/** One call into the runtime for all of them, where they are ASCII. */
function toBuffers(texts: readonly string[]): Buffer[] {
  const joined = texts.join('');
  const bytes = Buffer.from(joined);
  if (bytes.length !== joined.length) return texts.map((text) => Buffer.from(text));
  let end = 0;
  return texts.map(({ length }) => bytes.subarray(end, (end += length)));
}
