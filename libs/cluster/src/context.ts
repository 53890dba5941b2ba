/** What the protocol logic knows of the world. Services pass the real one, and the simulation its own. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { SchemaRegistry } from '#formats';
import type { Kafka } from '#kafka';
import type { Topics } from './topics.js';

export interface Clock {
  nowMs(): number;
  /** Rejects when the signal aborts. */
  sleep(delayMs: number, signal: AbortSignal): Promise<void>;
}

export const systemClock: Clock = {
  nowMs: () => performance.timeOrigin + performance.now(),
  sleep: (delayMs, signal) => sleep(delayMs, undefined, { signal }),
};

export interface Log {
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
}

/** What it takes to read users' records. */
export interface Reading {
  readonly kafka: Kafka;
  readonly schemas?: SchemaRegistry;
}

export interface Context extends Reading {
  readonly topics: Topics;
  readonly clock: Clock;
  readonly log: Log;
  /** How long a silent process keeps its place in its group. */
  readonly sessionTimeoutMs: number;
}
