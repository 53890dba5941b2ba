import type { GroupOffset, KafkaRecord, OffsetRange, Partition, Transactor } from '../port.js';
import type { Producer } from '../wire/encode-batch.js';
import type { Router } from './router.js';

export type AppendBatches = (
  to: Partition,
  records: readonly KafkaRecord[],
  transaction: { readonly id: string; readonly producer: Producer },
) => Promise<OffsetRange>;

/** Requests are retried with the same sequence numbers, so the broker drops any that it already has. */
export class KafkajsTransactor implements Transactor {
  private readonly sequences = new Map<string, number>();
  private readonly enlisted = new Set<string>();
  private readonly toEnlist: Partition[] = [];
  private turn: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly router: Router,
    private readonly appendBatches: AppendBatches,
    private readonly identity: { transactionalId: string; producerId: string; producerEpoch: number },
  ) {}

  static async open(
    router: Router,
    append: AppendBatches,
    transactionalId: string,
    timeoutMs: number,
  ): Promise<Transactor> {
    const { producerId, producerEpoch } = await router.send({ transactionalId }, (broker) =>
      broker.initProducerId({ transactionalId, transactionTimeout: timeoutMs }),
    );
    return new KafkajsTransactor(router, append, { transactionalId, producerId, producerEpoch });
  }

  async append(to: Partition, records: readonly KafkaRecord[]): Promise<OffsetRange> {
    const { transactionalId, producerId, producerEpoch } = this.identity;
    const key = keyOf(to);
    if (!this.enlisted.has(key)) await this.enlist(to);
    const sequence = this.sequences.get(key) ?? 0;
    this.sequences.set(key, (sequence + records.length) % 2 ** 31);
    const producer = { id: BigInt(producerId), epoch: producerEpoch, sequence };
    return this.appendBatches(to, records, { id: transactionalId, producer });
  }

  async consume({ group, topic, partition, offset }: GroupOffset): Promise<void> {
    const { transactionalId } = this.identity;
    const request = { ...this.identity, groupId: group };
    await this.inTurn(() =>
      this.router.send({ transactionalId }, (broker) => broker.addOffsetsToTxn(request)),
    );
    this.enlisted.add(group);
    const topics = [{ topic, partitions: [{ partition, offset: String(offset) }] }];
    await this.router.send({ group }, (broker) => broker.txnOffsetCommit({ ...request, topics }));
  }

  async commit(): Promise<void> {
    if (this.enlisted.size === 0) return;
    const { transactionalId } = this.identity;
    await this.router.send({ transactionalId }, (broker) =>
      broker.endTxn({ ...this.identity, transactionResult: true }),
    );
    this.enlisted.clear();
  }

  /** Partitions that are asked for together share one request. */
  private enlist(to: Partition): Promise<unknown> {
    const { transactionalId } = this.identity;
    this.toEnlist.push(to);
    return this.inTurn(async () => {
      const all = this.toEnlist.splice(0);
      const topics = [...new Set(all.map(({ topic }) => topic))].map((topic) => ({
        topic,
        partitions: all.filter((each) => each.topic === topic).map(({ partition }) => partition),
      }));
      if (all.length === 0) return;
      await this.router.send({ transactionalId }, (broker) =>
        broker.addPartitionsToTxn({ ...this.identity, topics }),
      );
      for (const each of all) this.enlisted.add(keyOf(each));
    });
  }

  /** The coordinator changes a transaction by one request at a time, and turns the others away to retry. */
  private inTurn(request: () => Promise<unknown>): Promise<unknown> {
    return (this.turn = this.turn.then(request));
  }
}

function keyOf({ topic, partition }: Partition): string {
  return `${topic}:${partition}`;
}
