/** Kafka Connect's JSON converter wraps each value as `{schema, payload}`. */
import { decimalValue, toSeconds } from '../avro/logical-types.js';

interface ConnectSchema {
  readonly name?: string;
  readonly field?: string;
  readonly fields?: readonly ConnectSchema[];
  readonly items?: ConnectSchema;
  readonly parameters?: { readonly scale?: string };
}

const DECIMAL = 'org.apache.kafka.connect.data.Decimal';

/** The Avro logical type that counts the same ticks. */
const TIMES = new Map([
  ['org.apache.kafka.connect.data.Date', 'date'],
  ['org.apache.kafka.connect.data.Time', 'time-millis'],
  ['org.apache.kafka.connect.data.Timestamp', 'timestamp-millis'],
  ['io.debezium.time.Date', 'date'],
  ['io.debezium.time.Time', 'time-millis'],
  ['io.debezium.time.MicroTime', 'time-micros'],
  ['io.debezium.time.Timestamp', 'timestamp-millis'],
  ['io.debezium.time.MicroTimestamp', 'timestamp-micros'],
  ['io.debezium.time.NanoTimestamp', 'timestamp-nanos'],
]);

/** The payload of an envelope. Any other value is returned as it is. */
export function openEnvelope(value: unknown): unknown {
  const { schema, payload } = (value ?? {}) as { schema?: unknown; payload?: unknown };
  const isEnvelope =
    typeof schema === 'object' && typeof payload === 'object' && Object.keys(value!).length === 2;
  return isEnvelope ? convert(payload, schema) : value;
}

function convert(value: unknown, schema?: ConnectSchema | null): unknown {
  if (value === null || !schema) return value;
  if (schema.name === DECIMAL && typeof value === 'string')
    return decimalValue(Buffer.from(value, 'base64'), Number(schema.parameters?.scale ?? 0));
  if (Array.isArray(value)) return value.map((item) => convert(item, schema.items));
  if (typeof value !== 'object')
    return toSeconds(TIMES.get(schema.name ?? '') ?? '')?.(Number(value)) ?? value;
  const record = value as Record<string, unknown>;
  for (const member of Array.isArray(schema.fields) ? (schema.fields as ConnectSchema[]) : []) {
    const name = String(member?.field);
    if (Object.hasOwn(record, name)) record[name] = convert(record[name], member);
  }
  return record;
}
