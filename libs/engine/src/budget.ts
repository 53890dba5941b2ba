import { InputError } from '#table';

export function formatBytes(bytes: number): string {
  const unit = Math.max(0, Math.min(4, Math.floor(Math.log2(bytes) / 10)));
  return `${Number((bytes / 1024 ** unit).toPrecision(3))} ${['B', 'KiB', 'MiB', 'GiB', 'TiB'][unit]}`;
}

/** A limit on block memory that threads draw on together. It survives `postMessage` as `[limit, used]`. */
export type BudgetCells = BigInt64Array;

export function createBudget(limitBytes: number): BudgetCells {
  const cells = new BigInt64Array(new SharedArrayBuffer(16));
  cells[0] = BigInt(Math.floor(Math.min(limitBytes, Number.MAX_SAFE_INTEGER)));
  return cells;
}

export function bytesUsed(budget: BudgetCells): number {
  return Number(Atomics.load(budget, 1));
}

/** Takes `bytes` from the budget, or refuses before the process runs out of memory. */
export function draw(budget: BudgetCells, bytes: number): void {
  const needed = Atomics.add(budget, 1, BigInt(bytes)) + BigInt(bytes);
  if (needed <= budget[0]) return;
  Atomics.sub(budget, 1, BigInt(bytes));
  throw new InputError(
    `the blocks in this process need at least ${formatBytes(Number(needed))} of memory, and the limit is ` +
      `${formatBytes(Number(budget[0]))}. Raise MILLRACE_MEMORY_MB, add workers, or train on fewer rows.`,
  );
}
