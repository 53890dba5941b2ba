import { Crew, scoped, supervise } from '../concurrency.js';
import type { Context } from '../context.js';
import { Reports } from '../drift/reports.js';
import { Ledger } from '../state/ledger.js';
import { State } from '../state/state.js';
import { type ArgumentsOf, execute, type ResultOf, type Verb } from './desk.js';
import type { CoordinatorOptions, Office } from './office.js';
import { answerStandbys, askLeader } from './relay.js';
import { Scheduler } from './scheduler.js';

/** Follows the cluster's state, and leads whenever its group gives it partition 0 of the jobs topic. */
export class Coordinator {
  readonly state: State;
  readonly reports: Reports;
  /** Whether it has read the state, and knows its part. */
  isReady = false;
  private office?: Office;

  constructor(
    readonly context: Context,
    private readonly options: CoordinatorOptions,
    private readonly signal: AbortSignal,
  ) {
    this.state = new State(context, { withJobs: true });
    this.reports = new Reports(context);
  }

  get isLeader(): boolean {
    return this.office !== undefined;
  }

  async run(): Promise<void> {
    await Promise.all([
      this.state.follow(this.signal),
      this.reports.follow(this.signal),
      this.standForElection(),
    ]);
  }

  /** Resolves once `state` has every change that was made before the call. */
  catchUp(): Promise<void> {
    return this.office ? this.office.ledger.whole() : this.state.catchUp(this.signal);
  }

  /** Makes a change, here or on the leader. Once it resolves, this process's state shows it. */
  async request<V extends Verb>(verb: V, ...args: ArgumentsOf<V>): Promise<ResultOf<V>> {
    if (this.office) return execute(this.office, { verb, args }) as Promise<ResultOf<V>>;
    const result = await askLeader(this.context, { verb, args }, this.signal);
    await this.state.catchUp(this.signal);
    return result as ResultOf<V>;
  }

  private standForElection(): Promise<void> {
    const { context } = this;
    const { kafka, topics, sessionTimeoutMs } = context;
    return supervise(context, 'the election', this.signal, async (signal) => {
      await this.state.catchUp(signal);
      const seat = new Crew<number>((_, held) =>
        supervise(context, 'leading', held, (term) => this.lead(term)),
      );
      const onAssign = (partitions: readonly number[]): void => {
        seat.keep(partitions.filter((partition) => partition === 0));
        this.isReady ||= !partitions.includes(0);
      };
      try {
        await kafka.join(
          { group: `${topics.prefix}.coordinators`, topic: topics.jobs, sessionTimeoutMs, onAssign },
          signal,
        );
      } finally {
        await seat.dismiss();
      }
    });
  }

  private lead(signal: AbortSignal): Promise<void> {
    const { context, options, state } = this;
    return scoped(signal, async (term) => {
      const commandsStart = await context.kafka.offset(
        { topic: context.topics.commands, partition: 0 },
        'latest',
      );
      const office = { context, options, state, ledger: await Ledger.open(context, term) };
      await state.catchUp(term.signal);
      context.log.info({}, 'leading');
      [this.office, this.isReady] = [office, true];
      try {
        await Promise.all([
          new Scheduler(office).run(term.signal),
          answerStandbys(office, commandsStart, term.signal),
        ]);
      } finally {
        this.office = undefined;
      }
    });
  }
}
