import type { Logger } from 'pino';
import { Registry } from 'prom-client';
import type { Environment } from '#cluster';
import type { RouteEntry } from './http/route.decorator.js';
import type { Settings } from './settings.js';

/** The work that a service does beside answering requests. */
export abstract class Duty {
  abstract readonly isReady: boolean;
  /** Resolves, or rejects with the abort, once the host's signal has aborted and the work is put away. */
  abstract run(): Promise<void>;
}

/** What every service is given. */
export class Host {
  readonly metrics = new Registry();
  readonly routes: RouteEntry[] = [];

  constructor(
    readonly settings: Settings,
    readonly env: Environment,
    readonly log: Logger,
    /** Aborts when the service is told to stop. */
    readonly signal: AbortSignal,
  ) {}
}
