/** One worker's share of one run: the blocks that it holds, kept up with the run's latest round. */
import {
  type BlockResult,
  type BlockTask,
  failureOf,
  foldResults,
  inboxFor,
  type Letter,
  OTHERS,
  type PartReader,
  readLoads,
  type ThreadPool,
  writeRecords,
} from '#engine';
import { InputError, type Table } from '#table';
import { unlessAborted } from '../concurrency.js';
import type { Context } from '../context.js';
import type { Sink } from '../jobs/kind.js';
import { post } from '../messages/post.js';
import { type Notice, type RoundTask, subjectOf } from '../messages/protocol.js';
import { readPartition, type TopicRequest } from '../source/read.js';
import { Checkpoints } from './checkpoints.js';
import { Letters } from './letters.js';
import { writePage } from './output.js';
import type { RunLog } from './run-log.js';
import type { Worker } from './worker.js';

/** Checkpoints take no more than this share of a worker's time. */
const CHECKPOINT_TIME_SHARE = 0.1;

/** A compute thread has died. The same step would kill the next one. */
class ThreadFailure extends Error {}

export class Share {
  /** For each block that is held, the next round that it has to run. */
  private readonly next = new Map<number, number>();
  private readonly letters: Letters;
  private readonly checkpoints: Checkpoints;
  private readonly context: Context;
  private pool?: ThreadPool;
  private checkpointDueMs: number;
  /** Rows that have been read for the round under way, and are not in the pool yet. */
  private loadingBytes = 0;

  constructor(
    private readonly worker: Worker,
    private readonly log: RunLog,
    private readonly signal: AbortSignal,
  ) {
    this.context = worker.context;
    this.letters = new Letters(this.context, log.run, worker.options.layout.shufflePartitions);
    this.checkpoints = new Checkpoints(this.context, log);
    this.checkpointDueMs = this.context.clock.nowMs() + worker.options.checkpointEveryMs;
  }

  get blocks(): number {
    return this.next.size;
  }

  /** Returns if the run cannot go on, having said why. Throws if the broker fails. */
  async keepUp(): Promise<void> {
    try {
      for (let partitions: unknown, rounds = 0; ;) {
        await this.worker.bell.until(
          () => this.worker.partitions !== partitions || this.log.rounds > rounds,
          this.signal,
        );
        if (this.worker.partitions !== partitions) {
          partitions = this.worker.partitions;
          await this.rebalance();
        }
        rounds = this.log.rounds;
        await this.catchUp();
      }
    } catch (error) {
      if (this.signal.aborted || !(error instanceof InputError || error instanceof ThreadFailure))
        throw error;
      await this.notify({ kind: 'failed', failure: failureOf(error) });
    } finally {
      await this.pool?.close();
      // Best effort: without it, the coordinator counts this worker as one that the job has killed.
      if (this.next.size > 0)
        await this.notify({ kind: 'released', blocks: [...this.next.keys()] }).catch(() => undefined);
    }
  }

  private async rebalance(): Promise<void> {
    const { job, blocks } = this.log.latestTask();
    const wanted = Array.from({ length: blocks }, (_, block) => block).filter((block) =>
      this.worker.holds(block),
    );
    const lost = [...this.next.keys()].filter((block) => !wanted.includes(block));
    const gained = wanted.filter((block) => !this.next.has(block));
    for (const block of lost) {
      this.next.delete(block);
      this.letters.forget((bundle) => bundle.to === block);
      await this.onThreads((pool) => pool.drop(block));
    }
    if (lost.length > 0) await this.notify({ kind: 'released', blocks: lost });
    if (gained.length === 0) return;

    this.context.log.info({ job, blocks: gained, round: this.log.rounds - 1 }, 'adopting blocks');
    this.pool ??= this.worker.options.openPool();
    for (const block of gained) this.next.set(block, 0);
    await this.notify({ kind: 'adopted', blocks: gained });
    for (const block of gained) await this.recover(block);
  }

  private async recover(block: number): Promise<void> {
    const pointer = this.log.checkpoints.get(block);
    if (this.log.rounds > 1) this.worker.options.onRecovery?.(pointer ? 'checkpoint' : 'source');
    if (!pointer) return;
    const snapshot = await this.checkpoints.load(pointer, this.signal);
    await this.onThreads((pool) => pool.restore(block, snapshot));
    this.next.set(block, pointer.round + 1);
  }

  /** Earlier rounds are replayed in silence: the driver has moved on, so it has their answers. */
  private async catchUp(): Promise<void> {
    const first = Math.min(...this.next.values());
    if (first >= this.log.rounds) return;
    for await (const task of this.log.from(first, this.signal)) {
      this.signal.throwIfAborted();
      const { round, blocks } = task;
      const due = [...this.next.keys()].filter((block) => this.next.get(block) === round.number);
      const tasks = await this.gather(task, due);
      const results = await this.onThreads((pool) => pool.run(round, blocks, tasks));
      this.loadingBytes = 0;
      for (const block of due) this.next.set(block, round.number + 1);
      if (round.number === this.log.rounds - 1)
        await this.answer(round.number, foldResults(round, await this.deliver(task, results), blocks));
    }
    await this.checkpointIfDue();
  }

  private async gather(task: RoundTask, blocks: readonly number[]): Promise<BlockTask[]> {
    if (blocks.length === 0) return [];
    const common = await this.lettersTo(OTHERS, task);
    const read: PartReader = (source, part, frame) => this.read(source as TopicRequest, part, frame);
    return Promise.all(
      blocks.map(async (block) => {
        const inboxes = await this.lettersTo(block, task);
        for (const [mail, own] of inboxes) inboxes.set(mail, inboxFor(block, own, common.get(mail)!));
        return { block, inboxes, loads: await readLoads(task.round, block, read) };
      }),
    );
  }

  /** By mail. */
  private async lettersTo(address: number, { parcels }: RoundTask): Promise<Map<number, Letter[]>> {
    const letters = new Map<number, Letter[]>();
    for (const [mail, byAddress] of parcels) {
      letters.set(mail, await this.letters.receive(mail, address, byAddress.get(address) ?? [], this.signal));
    }
    return letters;
  }

  private async read(request: TopicRequest, partition: number, frame: number): Promise<Table[]> {
    if (partition >= request.ranges.length) return [];
    const limits = {
      signal: this.signal,
      claim: (bytes: number) => (this.loadingBytes += bytes) <= this.pool!.freeBytes,
    };
    const { tables, summary } = await readPartition(this.context, request, partition, limits);
    await this.notify({ kind: 'read', frame, summary });
    return tables;
  }

  /** Records are committed ahead of the answer, so a round that the driver has left needs no writing again. */
  private deliver(
    { job, round }: RoundTask,
    results: readonly BlockResult[],
  ): Promise<readonly BlockResult[]> {
    return writeRecords(round, results, async (sink, byBlock) => {
      await Promise.all(
        [...byBlock].map(([block, values]) => writePage(this.context, { job, block }, sink as Sink, values)),
      );
    });
  }

  private async answer(round: number, results: readonly BlockResult[]): Promise<void> {
    const letters = results.flatMap((result) => result.letters);
    const { sent, bytes } = await this.letters.send(letters, (block) => this.next.has(block));
    const answers = results.map(({ block, outcomes }) => ({
      block,
      outcomes,
      sent: sent.filter(({ from }) => from === block),
    }));
    await this.notify({
      kind: 'answers',
      round,
      answers,
      computeMs: this.pool!.lastRunMs,
      shuffleBytes: bytes,
    });
    this.worker.options.onAnswer?.(results.length);
  }

  private async checkpointIfDue(): Promise<void> {
    const { clock } = this.context;
    const startedMs = clock.nowMs();
    if (startedMs < this.checkpointDueMs) return;
    for (const [block, next] of this.next) {
      await this.checkpoints.save(block, next - 1, await this.onThreads((pool) => pool.snapshot(block)));
    }
    const restMs = (clock.nowMs() - startedMs) / CHECKPOINT_TIME_SHARE;
    this.checkpointDueMs = clock.nowMs() + Math.max(restMs, this.worker.options.checkpointEveryMs);
  }

  /** An abort does not wait for a long step: closing the pool ends it. */
  private onThreads<T>(work: (pool: ThreadPool) => Promise<T>): Promise<T> {
    const outcome = work(this.pool!).catch((error: Error) => {
      throw error instanceof InputError ? error : new ThreadFailure(error.message);
    });
    return unlessAborted(outcome, this.signal);
  }

  private async notify(notice: Notice): Promise<void> {
    const { kafka, topics } = this.context;
    await post(kafka, { topic: topics.results, partition: this.log.lane }, [
      [subjectOf(this.log.run, 'notice'), notice],
    ]);
  }
}
