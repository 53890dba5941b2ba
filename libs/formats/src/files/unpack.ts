/** The codecs of Avro blocks and Parquet pages, each held to a size. Bad bytes throw. */
import { brotliDecompressSync, gunzipSync, inflateRawSync } from 'node:zlib';
import { Decompress } from 'fzstd';
import { snappyUncompress } from 'hyparquet';
import { MAX_UNPACKED_BYTES, mebibytes } from '../limits.js';

type Unpack = (bytes: Uint8Array) => Uint8Array;

export function checkUnpackedSize(bytes: number): void {
  if (bytes >= 0 && bytes <= MAX_UNPACKED_BYTES) return;
  throw new RangeError(`a part of it is over ${mebibytes(MAX_UNPACKED_BYTES)} unpacked, which is the limit`);
}

function withZlib(unpack: typeof gunzipSync | typeof brotliDecompressSync): Unpack {
  return (bytes) => {
    try {
      return unpack(bytes, { maxOutputLength: MAX_UNPACKED_BYTES });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') checkUnpackedSize(Infinity);
      throw error;
    }
  };
}

export const ungzip = withZlib(gunzipSync);
export const inflate = withZlib(inflateRawSync);
export const unbrotli = withZlib(brotliDecompressSync);

/** A block begins with its unpacked length, seven bits to a byte. */
export function unsnappy(bytes: Uint8Array): Uint8Array {
  let length = 0;
  for (let i = 0; i < 5 && (i === 0 || bytes[i - 1] > 127); i++) length += (bytes[i] & 127) * 128 ** i;
  checkUnpackedSize(length);
  const unpacked = new Uint8Array(length);
  snappyUncompress(bytes, unpacked);
  return unpacked;
}

export function unzstd(bytes: Uint8Array): Uint8Array {
  const blocks: Buffer[] = [];
  let total = 0;
  new Decompress((block) => {
    checkUnpackedSize((total += block.length));
    blocks.push(Buffer.from(block));
  }).push(bytes, true);
  return new Uint8Array(Buffer.concat(blocks));
}
