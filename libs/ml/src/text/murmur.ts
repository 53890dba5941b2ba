/** Austin Appleby's MurmurHash3 (x86, 32 bits) over UTF-8, with the seed and the modulo that Spark uses. */
const SEED = 42;

const encoder = new TextEncoder();
const reused = new Uint8Array(1024);

/** Which of `buckets` a text falls in. */
export function hashBucket(text: string, buckets: number): number {
  // A UTF-16 unit takes at most three bytes.
  const bytes = 3 * text.length <= reused.length ? reused : new Uint8Array(3 * text.length);
  const hash = murmur3(bytes, encoder.encodeInto(text, bytes).written);
  return ((hash % buckets) + buckets) % buckets;
}

function murmur3(bytes: Uint8Array, length: number): number {
  let hash = SEED;
  for (let start = 0; start < length; start += 4) {
    let word = 0;
    for (let i = Math.min(start + 4, length) - 1; i >= start; i--) word = (word << 8) | bytes[i];
    hash ^= Math.imul(rotateLeft(Math.imul(word, 0xcc9e2d51), 15), 0x1b873593);
    if (start + 4 <= length) hash = (Math.imul(rotateLeft(hash, 13), 5) + 0xe6546b64) | 0;
  }
  hash ^= length;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

function rotateLeft(bits: number, by: number): number {
  return (bits << by) | (bits >>> (32 - by));
}
