import { gunzipSync } from 'node:zlib';
import { Decompress } from 'fzstd';
import { decompressFrameSync } from 'lz4-napi';
import { uncompressSync } from 'snappy';

/** The most that one batch may hold once it is decompressed. */
export const MAX_BATCH_BYTES = 256 * 2 ** 20;

const XERIAL_MAGIC = Buffer.from('\x82SNAPPY\0', 'latin1');
const XERIAL_HEADER_BYTES = 16;

/** By the codec's number in a batch's attributes. Snappy and LZ4 cannot expand past about 255 times. */
const CODECS: ((bytes: Buffer) => Buffer)[] = [
  (bytes) => bytes,
  (bytes) => gunzipSync(bytes, { maxOutputLength: MAX_BATCH_BYTES }),
  unsnappy,
  (bytes) => decompressFrameSync(bytes),
  unzstd,
];

export function decompress(codec: number, bytes: Buffer): Buffer {
  if (!CODECS[codec]) throw new RangeError(`it uses the unknown codec ${codec}`);
  return CODECS[codec](bytes);
}

/** The Java client frames Snappy blocks as the xerial library does. librdkafka sends one bare block. */
function unsnappy(bytes: Buffer): Buffer {
  if (!bytes.subarray(0, XERIAL_MAGIC.length).equals(XERIAL_MAGIC)) return uncompressSync(bytes) as Buffer;
  const blocks: Buffer[] = [];
  for (let at = XERIAL_HEADER_BYTES; at < bytes.length;) {
    const end = at + 4 + bytes.readUInt32BE(at);
    blocks.push(uncompressSync(bytes.subarray(at + 4, end)) as Buffer);
    at = end;
  }
  return Buffer.concat(blocks);
}

function unzstd(bytes: Buffer): Buffer {
  const blocks: Buffer[] = [];
  let total = 0;
  new Decompress((block) => {
    total += block.length;
    if (total > MAX_BATCH_BYTES) throw new RangeError(`it holds over ${MAX_BATCH_BYTES} bytes`);
    blocks.push(Buffer.from(block));
  }).push(bytes, true);
  return Buffer.concat(blocks);
}
