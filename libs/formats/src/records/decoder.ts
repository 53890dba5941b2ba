import avro from 'avsc';
import { InputError, messageOf } from '#table';
import type { ReadOptions } from '../options.js';
import { parseLibsvmLine } from './libsvm-line.js';

/** Turns the value of a Kafka record into an object of columns. */
export interface RecordDecoder {
  /** Fetches whatever decoding these values needs. A failure here is an outage, and never a bad record. */
  prepare(values: readonly Buffer[]): Promise<void>;
  /** Throws `InputError` for a bad record. */
  decode(value: Buffer): unknown;
}

/** Avro if the options give a schema, and otherwise JSON or a LibSVM line, by the first character. */
export function recordDecoder({ avroSchema }: ReadOptions): RecordDecoder {
  return { prepare: () => Promise.resolve(), decode: avroSchema ? avroDecoder(avroSchema) : decodeText };
}

function decodeText(value: Buffer): unknown {
  const text = value.toString('utf8');
  if (/^\s*[\d+.-]/.test(text)) return parseLibsvmLine(text);
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new InputError(`the value is neither JSON nor a LibSVM line (${messageOf(error)}).`);
  }
}

function avroDecoder(schema: object): RecordDecoder['decode'] {
  let type: avro.Type;
  try {
    type = avro.Type.forSchema(schema as avro.Schema, { wrapUnions: false });
  } catch (error) {
    throw new InputError(`read.avroSchema is not an Avro schema: ${messageOf(error)}.`);
  }
  return (value) => {
    try {
      return { ...type.fromBuffer(value) };
    } catch (error) {
      throw new InputError(`the value does not match read.avroSchema (${messageOf(error)}).`);
    }
  };
}
