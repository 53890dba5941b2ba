/** What passes between a driver and whatever runs its steps. All of it is plain data. */
import { InputError, messageOf, type Schema } from '#table';
import { MemoryBudgetError } from './budget.js';
import type { Piece } from './staging.js';
import type { Letter } from './step.js';

/** A frame is one data set's table and state on one block. Frames and mail are numbered by the session. */
export type Operation =
  | { readonly kind: 'load'; readonly frame: number; readonly source: unknown }
  | { readonly kind: 'release'; readonly frame: number }
  | StepOperation;

export interface StepOperation {
  readonly kind: 'step';
  readonly frame: number;
  readonly step: string;
  readonly input: unknown;
  readonly others?: readonly number[];
  /** The mail that the step reads, and the mail that it sends. */
  readonly inbox?: number;
  readonly outbox?: number;
  /** The step's output stays on the block as the table or the state of a new frame. */
  readonly keep?: { readonly as: 'table' | 'state'; readonly frame: number };
  /** The step's output is records, which the runtime writes here. */
  readonly sink?: object;
  /** Only the sum of the outputs is wanted, so whoever holds several of them may `fold` them. */
  readonly isSummed?: boolean;
}

/** Every block runs every operation of a round, in order. One round is under way at a time. */
export interface Round {
  readonly number: number;
  readonly operations: readonly Operation[];
}

/** The output of an operation that makes a table. */
export interface TableShape {
  readonly rows: number;
  readonly schema: Schema;
}

export interface Failure {
  readonly message: string;
  readonly isInput: boolean;
  /** The memory budget ran out, which is the one failure that another try may not repeat. */
  readonly isMemory?: boolean;
}

/** With a `modulus`, the output is the sum over all the blocks that equal this one modulo that. */
export type Outcome = { readonly output: unknown; readonly modulus?: number } | { readonly failure: Failure };

/** One block's share of a round: what it needs from outside. */
export interface BlockTask {
  readonly block: number;
  /** The rows of each `load`, in pieces, by frame. */
  readonly loads: ReadonlyMap<number, readonly Piece[]>;
  readonly inboxes: ReadonlyMap<number, readonly Letter[]>;
}

/** The address of a letter to every block but its sender. */
export const OTHERS = -1;

export interface SentLetter extends Letter {
  readonly mail: number;
  /** A block, or `OTHERS`. */
  readonly to: number;
}

export interface BlockResult {
  readonly block: number;
  /** One for each operation. */
  readonly outcomes: readonly Outcome[];
  readonly letters: readonly SentLetter[];
}

/** Runs rounds: on threads in this process, or on workers over Kafka. */
export interface Runtime {
  readonly blocks: number;
  /** The outcomes by block, and then by operation. */
  run(round: Round): Promise<readonly (readonly Outcome[])[]>;
}

export function failureOf(error: unknown): Failure {
  const failure = { message: messageOf(error), isInput: error instanceof InputError };
  return error instanceof MemoryBudgetError ? { ...failure, isMemory: true } : failure;
}

export function errorOf({ message, isInput, isMemory }: Failure): Error {
  if (isMemory) return new MemoryBudgetError(message);
  return isInput ? new InputError(message) : new Error(message);
}

/** The mail that a round reads. Mail is read once, and is gone afterwards. */
export function inboxesOf(round: Round): number[] {
  return round.operations.flatMap((op) => (op.kind === 'step' && op.inbox !== undefined ? [op.inbox] : []));
}

/** A block's inbox, from the letters to it and those to `OTHERS`. Both are in order of sender. */
export function inboxFor(block: number, own: readonly Letter[], common: readonly Letter[]): Letter[] {
  const copies = common
    .filter(({ from }) => from !== block)
    .map(({ from, body }) => ({ from, body, isCommon: true }));
  return [...copies, ...own].sort((a, b) => a.from - b.from);
}
