/** Plain data in Avro: the body of a model file and of every message between the services. */
import avro from 'avsc';
import { ARRAY_TYPE_NAMES, pack, type Packed, unpack } from '#engine';
import type { AvroReader } from './avro-bytes.js';

export const PACKED_SCHEMA = {
  type: 'record',
  name: 'Packed',
  namespace: 'millrace',
  fields: [
    { name: 'json', type: 'string', doc: 'Holds {"$": "array", "index": i} in place of arrays[i].' },
    {
      name: 'arrays',
      type: {
        type: 'array',
        items: {
          type: 'record',
          name: 'NumericArray',
          fields: [
            { name: 'type', type: { type: 'enum', name: 'NumericType', symbols: ARRAY_TYPE_NAMES } },
            { name: 'bytes', type: 'bytes', doc: 'Little-endian.' },
          ],
        },
      },
    },
  ],
} as const;

const packedType = avro.Type.forSchema(PACKED_SCHEMA as unknown as avro.Schema);

/** `prefix`, and then the value. */
export function encodePacked(value: unknown, prefix: Uint8Array = new Uint8Array()): Buffer {
  const packed = pack(value);
  // No length or count takes over 10 bytes.
  const bound = packed.arrays.reduce(
    (sum, { bytes }) => sum + bytes.length + 11,
    Buffer.byteLength(packed.json) + 21,
  );
  const buffer = Buffer.allocUnsafe(prefix.length + bound);
  buffer.set(prefix);
  return buffer.subarray(0, packedType.encode(packed, buffer, prefix.length));
}

/** avsc would allocate whatever count the bytes claim, so this reads them with checks instead. */
export function decodePacked(reader: AvroReader): unknown {
  const json = reader.string();
  const arrays = reader.items((): Packed['arrays'][number] => {
    const type = ARRAY_TYPE_NAMES[reader.long()];
    if (!type) throw new RangeError('an array has an unknown type');
    return { type, bytes: reader.bytes() };
  });
  return unpack({ json, arrays });
}
