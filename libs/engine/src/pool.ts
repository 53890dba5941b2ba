import { type BudgetCells, bytesUsed, createBudget } from './budget.js';
import { type Lane, laneOnNewThread, laneOnThisThread } from './lane.js';
import type { BlockResult, BlockTask, Round } from './round.js';
import type { Snapshot } from './snapshot.js';

export interface PoolOptions {
  readonly threads: number;
  /** Counts the calling thread as one of them. A service says no, to keep its heartbeats on time. */
  readonly useThisThread: boolean;
  readonly memoryBytes?: number;
}

/** The threads that hold one job's blocks. Closing the pool gives all of its memory back. */
export class ThreadPool {
  private readonly lanes: Lane[];
  private readonly homes = new Map<number, Lane>();
  private readonly budget: BudgetCells;

  constructor({ threads, useThisThread, memoryBytes = Infinity }: PoolOptions) {
    this.budget = createBudget(memoryBytes);
    this.lanes = Array.from({ length: threads }, (_, i) =>
      i === 0 && useThisThread ? laneOnThisThread(this.budget) : laneOnNewThread(this.budget),
    );
  }

  get bytes(): number {
    return bytesUsed(this.budget);
  }

  /** The results in order of block. The tasks' arrays are handed over to the threads. */
  async run(round: Round, blockCount: number, tasks: readonly BlockTask[]): Promise<BlockResult[]> {
    const results = await Promise.all(
      this.lanes.map(async (lane) => {
        const share = tasks.filter((task) => this.homeOf(task.block) === lane);
        return share.length > 0 ? lane.call('run', [round, blockCount, share], share) : [];
      }),
    );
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
