/** A topic's records in one stream. */
import type { FrozenTopic } from '#cluster';
import type { Kafka, StoredRecord } from '#kafka';

const BATCH_RECORDS = 8192;

export interface PlacedRecord extends StoredRecord {
  readonly partition: number;
}

async function* readRange(
  kafka: Kafka,
  { topic, ranges }: FrozenTopic,
  partition: number,
  { follow, signal }: { follow?: boolean; signal?: AbortSignal },
): AsyncGenerator<PlacedRecord[]> {
  const range = follow ? { start: ranges[partition].start } : ranges[partition];
  for await (const { records } of kafka.read({ topic, partition }, range, signal)) {
    if (records.length > 0) yield records.map((record) => ({ ...record, partition }));
  }
}

/** One record from each partition in turn, which is the order of the file that `load` was given. */
export async function* readInTurns(
  kafka: Kafka,
  frozen: FrozenTopic,
  signal?: AbortSignal,
): AsyncGenerator<PlacedRecord[]> {
  const cursors = new Set(
    frozen.ranges.map((_, partition) => ({
      fetches: readRange(kafka, frozen, partition, { signal }),
      records: [] as PlacedRecord[],
      next: 0,
    })),
  );
  let batch: PlacedRecord[] = [];
  while (cursors.size > 0) {
    for (const cursor of cursors) {
      if (cursor.next === cursor.records.length) {
        const { done, value } = await cursor.fetches.next();
        if (done) cursors.delete(cursor);
        [cursor.records, cursor.next] = [value ?? [], 0];
      }
      if (cursor.next < cursor.records.length) batch.push(cursor.records[cursor.next++]);
    }
    if (batch.length < BATCH_RECORDS) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}

/** Each fetch as it comes, until the signal aborts. */
export async function* readOnward(
  kafka: Kafka,
  frozen: FrozenTopic,
  signal?: AbortSignal,
): AsyncGenerator<PlacedRecord[]> {
  const readers = frozen.ranges.map((_, p) => readRange(kafka, frozen, p, { follow: true, signal }));
  const arrived: { partition: number; outcome: PromiseSettledResult<IteratorResult<PlacedRecord[]>> }[] = [];
  let wake = (): void => undefined;
  const fetch = async (partition: number): Promise<void> => {
    const [outcome] = await Promise.allSettled([readers[partition].next()]);
    arrived.push({ partition, outcome });
    wake();
  };
  readers.forEach((_, partition) => void fetch(partition));
  for (;;) {
    if (arrived.length === 0) await new Promise<void>((resolve) => (wake = resolve));
    const { partition, outcome } = arrived.shift()!;
    if (signal?.aborted) return;
    if (outcome.status === 'rejected') throw outcome.reason;
    if (outcome.value.done) return;
    yield outcome.value.value;
    void fetch(partition);
  }
}
