/** The partition that the Java producer gives a key: MurmurHash2 with Kafka's seed, made positive. */
export function partitionOfKey(key: Buffer, partitionCount: number): number {
  const M = 0x5bd1e995;
  const whole = key.length & ~3;
  let hash = 0x9747b28c ^ key.length;
  for (let i = 0; i < whole; i += 4) {
    const word = Math.imul(key.readInt32LE(i), M);
    hash = Math.imul(hash, M) ^ Math.imul(word ^ (word >>> 24), M);
  }
  if (whole < key.length) hash = Math.imul(hash ^ key.readUIntLE(whole, key.length - whole), M);
  hash = Math.imul(hash ^ (hash >>> 13), M);
  return ((hash ^ (hash >>> 15)) & 0x7fffffff) % partitionCount;
}
