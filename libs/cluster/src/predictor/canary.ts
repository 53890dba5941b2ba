import { partitionOfKey, type StoredRecord } from '#kafka';

/** A prime, so that a key's bucket says nothing of its partition. */
const BUCKETS = 1_000_003;

/**
 * Whether a record falls to the canary. Its key alone decides, and a larger share keeps the keys of a smaller one.
 * A record with no key goes by its place, so that one which is scored again after a crash falls the same way.
 */
export function isCanary({ key, offset }: StoredRecord, partition: number, share: number): boolean {
  return partitionOfKey(key ?? Buffer.from(`${partition}:${offset}`), BUCKETS) < share * BUCKETS;
}
