import { type Account, type Budget, bytesUsed, closeAccount, createBudget, openAccount } from './budget.js';
import { type Lane, laneOnNewThread, laneOnThisThread } from './lane.js';
import type { BlockResult, BlockTask, Round } from './round.js';
import type { Snapshot } from './snapshot.js';

export interface PoolOptions {
  readonly threads: number;
  /** Counts the calling thread as one of them. A service says no, to keep its heartbeats on time. */
  readonly useThisThread: boolean;
  readonly budget?: Budget;
}

/** The threads that hold one job's blocks. Closing the pool gives all of its memory back. */
export class ThreadPool {
  /** How long the last round took. */
  lastRunMs = 0;
  private readonly lanes: Lane[];
  private readonly homes = new Map<number, Lane>();
  private readonly account: Account;

  constructor({ threads, useThisThread, budget = createBudget() }: PoolOptions) {
    this.account = openAccount(budget);
    this.lanes = Array.from({ length: threads }, (_, i) =>
      i === 0 && useThisThread ? laneOnThisThread(this.account) : laneOnNewThread(this.account),
    );
  }

  get freeBytes(): number {
    return this.account.limitBytes - bytesUsed(this.account);
  }

  /** The results in order of block. The tasks' arrays are handed over to the threads. */
  async run(round: Round, blockCount: number, tasks: readonly BlockTask[]): Promise<BlockResult[]> {
    const startedMs = performance.now();
    const results = await Promise.all(
      this.lanes.map(async (lane) => {
        const share = tasks.filter((task) => this.homeOf(task.block) === lane);
        const handOver = share.length === tasks.length ? share : share.map(ownPartOf);
        return share.length > 0 ? lane.call('run', [round, blockCount, share], handOver) : [];
      }),
    );
    this.lastRunMs = performance.now() - startedMs;
    return results.flat().sort((a, b) => a.block - b.block);
  }

  snapshot(block: number): Promise<Snapshot> {
    return this.homeOf(block).call('snapshot', [block]);
  }

  restore(block: number, snapshot: Snapshot): Promise<void> {
    return this.homeOf(block).call('restore', [block, snapshot], snapshot);
  }

  async drop(block: number): Promise<void> {
    const home = this.homes.get(block);
    this.homes.delete(block);
    await home?.call('drop', [block]);
  }

  async close(): Promise<void> {
    await Promise.all(this.lanes.map((lane) => lane.close()));
    closeAccount(this.account);
  }

  /** A new block goes to the lane that has the fewest. */
  private homeOf(block: number): Lane {
    let home = this.homes.get(block);
    if (!home) {
      const homes = [...this.homes.values()];
      const loads = this.lanes.map((lane) => homes.filter((each) => each === lane).length);
      home = this.lanes[loads.indexOf(Math.min(...loads))];
      this.homes.set(block, home);
    }
    return home;
  }
}

/** What no other block's task holds, and so may be moved. */
function ownPartOf({ loads, inboxes }: BlockTask): unknown {
  return [loads, [...inboxes.values()].flat().filter((letter) => !letter.isCommon)];
}
