import type { KafkaRecord } from '../port.js';

export const BATCH_HEADER_BYTES = 61;

const MAX_REMEMBERED_NAMES = 256;
const names = new Map<string, Buffer>();

/** A header's name in UTF-8. Record after record has the same few. */
export function bytesOfName(name: string): Buffer {
  let bytes = names.get(name);
  if (bytes) return bytes;
  if (names.size >= MAX_REMEMBERED_NAMES) names.clear();
  names.set(name, (bytes = Buffer.from(name)));
  return bytes;
}

export function varintBytes(value: number): number {
  return value < 64 ? 1 : value < 8192 ? 2 : value < 2 ** 20 ? 3 : value < 2 ** 27 ? 4 : 5;
}

function fieldBytes(length: number | undefined): number {
  return length === undefined ? 1 : varintBytes(length) + length;
}

/** A record's attributes, time, key, value and headers. Its length and offset come on top. */
export function bodyBytes({ key, value, headers = [] }: KafkaRecord): number {
  let bytes = 2 + fieldBytes(key?.length) + fieldBytes(value?.length) + varintBytes(headers.length);
  for (const header of headers)
    bytes += fieldBytes(bytesOfName(header[0]).length) + fieldBytes(header[1]?.length);
  return bytes;
}

/** No less than the size of a batch of just this record, which is what `max.message.bytes` limits. */
export function recordBytes(record: KafkaRecord): number {
  return BATCH_HEADER_BYTES + bodyBytes(record) + 6;
}
