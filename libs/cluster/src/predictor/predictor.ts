import { Crew, supervise } from '../concurrency.js';
import type { Context } from '../context.js';
import { Monitor } from '../drift/monitor.js';
import type { DeploymentRecord } from '../state/records.js';
import { State } from '../state/state.js';
import { predictorGroupOf } from './names.js';
import { type BatchReport, Pump } from './pump.js';

export interface PredictorOptions {
  onBatch?(report: BatchReport): void;
  /** This process no longer scores the partition. */
  onRelease?(deployment: string, partition: number): void;
}

/** Runs every deployment, sharing each one's partitions with the other predictors. It needs no coordinator. */
export class Predictor {
  readonly state: State;
  /** By deployment. */
  readonly monitors = new Map<string, Monitor>();
  isReady = false;

  constructor(
    private readonly context: Context,
    private readonly options: PredictorOptions,
    private readonly signal: AbortSignal,
  ) {
    this.state = new State(context, { withJobs: false });
  }

  async run(): Promise<void> {
    const { context, state, signal } = this;
    await Promise.all([
      state.follow(signal),
      supervise(context, 'deploying', signal, (attempt) => this.deploy(attempt)),
    ]);
  }

  private async deploy(signal: AbortSignal): Promise<void> {
    const { context, state } = this;
    await state.catchUp(signal);
    this.isReady = true;
    // The key is the record itself, so a changed deployment is stopped and started again as it now is.
    const crew = new Crew<DeploymentRecord>((deployment, held) =>
      supervise(context, `deployment ${deployment.name}`, held, (attempt) => this.serve(deployment, attempt)),
    );
    try {
      for (;;) {
        const seen = state.deployments.position;
        crew.keep(state.deployments.values());
        await state.bell.until(() => state.deployments.position > seen, signal);
      }
    } finally {
      await crew.dismiss();
    }
  }

  private async serve(deployment: DeploymentRecord, signal: AbortSignal): Promise<void> {
    const { context, options, state } = this;
    await state.registry.table.reach(signal);
    const monitor = new Monitor(context, deployment.name);
    const pumps = new Crew<number>(async (partition, held) => {
      await supervise(context, `scoring ${deployment.input}, partition ${partition},`, held, (attempt) =>
        new Pump(context, state.registry, deployment, partition, monitor, options.onBatch).run(attempt),
      );
      options.onRelease?.(deployment.name, partition);
    });
    const membership = {
      group: predictorGroupOf(context.topics, deployment),
      topic: deployment.input,
      sessionTimeoutMs: context.sessionTimeoutMs,
      onAssign: (partitions: readonly number[]) => pumps.keep((monitor.partitions = partitions)),
    };
    this.monitors.set(deployment.name, monitor);
    // Scoring neither waits for reports nor stops if they fail.
    void supervise(context, `reporting on ${deployment.name}`, signal, (attempt) => monitor.report(attempt));
    try {
      await context.kafka.join(membership, signal);
    } finally {
      if (this.monitors.get(deployment.name) === monitor) this.monitors.delete(deployment.name);
      await pumps.dismiss();
    }
  }
}
