import { InputError } from '#table';

export function formatBytes(bytes: number): string {
  const unit = Math.max(0, Math.min(4, Math.floor(Math.log2(bytes) / 10)));
  return `${Number((bytes / 1024 ** unit).toPrecision(3))} ${['B', 'KiB', 'MiB', 'GiB', 'TiB'][unit]}`;
}

export class MemoryBudgetError extends InputError {}

const counter = (): BigInt64Array => new BigInt64Array(new SharedArrayBuffer(8));

/** A limit on the block memory of a whole process. Its counter is shared with the threads. */
export interface Budget {
  readonly limitBytes: number;
  readonly used: BigInt64Array;
}

/** One pool's part of a budget. */
export interface Account extends Budget {
  readonly drawn: BigInt64Array;
}

export function createBudget(limitBytes = Infinity): Budget {
  return { limitBytes, used: counter() };
}

export function bytesUsed({ used }: Budget): number {
  return Number(Atomics.load(used, 0));
}

export function openAccount(budget: Budget): Account {
  return { ...budget, drawn: counter() };
}

export function closeAccount({ used, drawn }: Account): void {
  Atomics.sub(used, 0, Atomics.exchange(drawn, 0, 0n));
}

/** Takes `bytes` from the budget, or refuses before the process runs out of memory. */
export function draw({ limitBytes, used, drawn }: Account, bytes: number): void {
  const needed = Number(Atomics.add(used, 0, BigInt(bytes))) + bytes;
  if (needed <= limitBytes) return void Atomics.add(drawn, 0, BigInt(bytes));
  Atomics.sub(used, 0, BigInt(bytes));
  throw new MemoryBudgetError(
    `the blocks in this process need at least ${formatBytes(needed)} of memory, and the limit is ` +
      `${formatBytes(limitBytes)}. Raise MILLRACE_MEMORY_MB, add workers, or train on fewer rows.`,
  );
}
