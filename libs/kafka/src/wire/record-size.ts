import type { KafkaRecord } from '../port.js';

export const BATCH_HEADER_BYTES = 61;

export function varintBytes(value: number): number {
  return value < 64 ? 1 : value < 8192 ? 2 : value < 2 ** 20 ? 3 : value < 2 ** 27 ? 4 : 5;
}

function fieldBytes(length: number | undefined): number {
  return length === undefined ? 1 : varintBytes(length) + length;
}

/** A record's attributes, time, key, value and headers. Its length and offset come on top. */
export function bodyBytes({ key, value, headers = [] }: KafkaRecord): number {
  let bytes = 2 + fieldBytes(key?.length) + fieldBytes(value?.length) + varintBytes(headers.length);
  for (const [name, content] of headers)
    bytes += fieldBytes(Buffer.byteLength(name)) + fieldBytes(content?.length);
  return bytes;
}

/** No less than the size of a batch of just this record, which is what `max.message.bytes` limits. */
export function recordBytes(record: KafkaRecord): number {
  return BATCH_HEADER_BYTES + bodyBytes(record) + 6;
}
