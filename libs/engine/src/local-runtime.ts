import type { PartRequest } from './load.js';
import type { ThreadPool } from './pool.js';
import {
  type BlockResult,
  type BlockTask,
  inboxesOf,
  inboxFor,
  OTHERS,
  type Outcome,
  type Round,
  type Runtime,
  type SentLetter,
} from './round.js';
import type { Piece } from './staging.js';

/** Reads one part of a source, in pieces. The caller gives up the pieces' arrays. */
export type PartReader = (source: unknown, part: number, frame: number) => Promise<Piece[]>;

/** The rows that a round loads into a block, by frame. */
export async function readLoads(round: Round, block: number, read: PartReader): Promise<BlockTask['loads']> {
  const loads = new Map<number, Piece[]>();
  for (const operation of round.operations) {
    if (operation.kind !== 'load') continue;
    const { source, firstPart } = operation.source as PartRequest;
    loads.set(operation.frame, await read(source, firstPart + block, operation.frame));
  }
  return loads;
}

/** Writes what one operation made on some blocks, which are in ascending order. */
export type RecordWriter = (sink: object, byBlock: ReadonlyMap<number, readonly string[]>) => Promise<void>;

/** Writes the records that a round made, and gives the results with their numbers in their place. */
export async function writeRecords(
  round: Round,
  results: readonly BlockResult[],
  write: RecordWriter,
): Promise<readonly BlockResult[]> {
  for (const [i, operation] of round.operations.entries()) {
    if (operation.kind !== 'step' || !operation.sink) continue;
    const byBlock = new Map<number, readonly string[]>();
    results = results.map((result) => {
      const outcome = result.outcomes[i];
      if ('failure' in outcome) return result;
      const records = outcome.output as readonly string[];
      byBlock.set(result.block, records);
      return { ...result, outcomes: result.outcomes.with(i, { output: records.length }) };
    });
    await write(operation.sink, byBlock);
  }
  return results;
}

const noWriter: RecordWriter = () => Promise.reject(new Error('this job has nowhere to write records'));

/** Runs rounds on the threads of this process. */
export class LocalRuntime implements Runtime {
  /** Unread letters by mail, and then by receiver. */
  private readonly letters = new Map<number, Map<number, SentLetter[]>>();

  constructor(
    readonly blocks: number,
    private readonly pool: ThreadPool,
    private readonly read: PartReader,
    private readonly signal?: AbortSignal,
    private readonly write = noWriter,
  ) {}

  async run(round: Round): Promise<(readonly Outcome[])[]> {
    this.signal?.throwIfAborted();
    const due = inboxesOf(round);
    const tasks: BlockTask[] = [];
    for (let block = 0; block < this.blocks; block++) {
      const inboxes = new Map(
        due.map((mail) => [mail, inboxFor(block, this.pile(mail, block), this.pile(mail, OTHERS))]),
      );
      tasks.push({ block, inboxes, loads: await readLoads(round, block, this.read) });
    }
    for (const mail of due) this.letters.delete(mail);
    const results = await this.pool.run(round, this.blocks, tasks);
    for (const letter of results.flatMap((result) => result.letters))
      this.pile(letter.mail, letter.to).push(letter);
    return (await writeRecords(round, results, this.write)).map((result) => result.outcomes);
  }

  private pile(mail: number, to: number): SentLetter[] {
    const piles = this.letters.get(mail) ?? new Map<number, SentLetter[]>();
    if (!piles.has(to)) this.letters.set(mail, piles.set(to, []));
    return piles.get(to)!;
  }
}
