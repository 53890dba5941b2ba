/** Scores one partition of a deployment's input. */
import type { Fetched, Partition, StoredRecord } from '#kafka';
import type { Context } from '../context.js';
import type { Monitor } from '../drift/monitor.js';
import type { LoadedModel } from '../model.js';
import type { DeploymentRecord, VersionRecord } from '../state/records.js';
import { type Registry, versionId } from '../state/registry.js';
import { isCanary } from './canary.js';
import { atLeastOnce, Bookmark, exactlyOnce } from './guarantees.js';
import { predictorGroupOf } from './names.js';
import { type Destinations, destinationsOf, Outbox } from './outbox.js';
import { codecFor, type RecordCodec, scoreRecords } from './score-values.js';

const TRANSACTION_TIMEOUT_MS = 60_000;
/** Records are scored this many at a time, and heartbeats get their turn in between. */
const SLICE_RECORDS = 4096;

export interface BatchReport {
  readonly deployment: string;
  readonly partition: number;
  readonly model: VersionRecord;
  readonly scored: number;
  readonly deadLetters: number;
  /** The offsets that are still to be read. */
  readonly lag: number;
  /** From the fetch to the commit. */
  readonly durationMs: number;
  /** From the timestamp of the batch's first record to the commit. */
  readonly ageMs?: number;
}

/** How the records for one output topic are made, and where they go. */
interface Outlet {
  readonly destinations: Destinations;
  readonly codec: RecordCodec;
  /** Only the live outlet has one. */
  readonly monitor?: Monitor;
}

interface Scored {
  readonly outbox: Outbox;
  readonly model: VersionRecord;
}

export class Pump {
  private readonly input: Partition;
  private readonly group: string;

  constructor(
    private readonly context: Context,
    private readonly registry: Registry,
    private readonly deployment: DeploymentRecord,
    partition: number,
    private readonly monitor: Monitor,
    private readonly onBatch?: (report: BatchReport) => void,
  ) {
    this.input = { topic: deployment.input, partition };
    this.group = predictorGroupOf(context.topics, deployment);
  }

  /**
   * The partition's own transactional id fences whoever had it before, and only then is the offset read.
   * One batch is written while the next is fetched and scored, and no more are held: that is the back-pressure.
   */
  async run(signal: AbortSignal): Promise<void> {
    const { kafka, clock } = this.context;
    const transactor = await kafka.transactor(
      `${this.group}.${this.input.partition}`,
      TRANSACTION_TIMEOUT_MS,
    );
    const { output, shadow, guarantee } = this.deployment;
    const outlet = { ...(await this.openOutlet(output)), monitor: this.monitor };
    const aside = shadow && { ...shadow, outlet: await this.openOutlet(shadow.output) };
    let position = await this.firstOffset();
    const bookmark = new Bookmark(clock, transactor, { ...this.input, group: this.group, offset: position });
    const writer = guarantee === 'exactly-once' ? exactlyOnce(bookmark) : atLeastOnce(bookmark, this.context);
    let writing = Promise.resolve();
    try {
      for await (const fetched of kafka.read(this.input, { start: position }, signal)) {
        const startedMs = clock.nowMs();
        const live = await this.score(fetched.records, outlet, this.deployment, signal);
        const shadowed = aside ? [await this.score(fetched.records, aside.outlet, aside, signal)] : [];
        const batches = [live, ...shadowed].flatMap(({ outbox }) => outbox.batches());
        await writing;
        writing = writer.write(batches, fetched.next).then(() => {
          position = fetched.next;
          this.report(fetched, live, startedMs);
        });
        writing.catch(() => undefined); // It is awaited before the next write.
        // With no backlog, a batch fetched now would only wait, and make those behind it wait for two writes.
        if (fetched.next >= fetched.end) await writing;
      }
    } finally {
      await writing;
      await writer.close(position);
    }
  }

  private async firstOffset(): Promise<number> {
    const { kafka, log } = this.context;
    const earliest = await kafka.offset(this.input, 'earliest');
    const committed = await kafka.committedOffset(this.group, this.input);
    const wanted = committed ?? this.deployment.startOffsets?.[this.input.partition] ?? earliest;
    if (wanted < earliest)
      log.warn({ ...this.input, from: wanted, to: earliest }, 'retention removed unscored records');
    return Math.max(wanted, earliest);
  }

  private async openOutlet(output: string): Promise<Outlet> {
    const destinations = await destinationsOf(this.context.kafka, output);
    return { destinations, codec: codecFor(this.context, output, this.deployment) };
  }

  /** The records stay in their order, whichever model scores each. */
  private async score(
    records: readonly StoredRecord[],
    { destinations, codec, monitor }: Outlet,
    { model, canary }: Pick<DeploymentRecord, 'model' | 'canary'>,
    signal: AbortSignal,
  ): Promise<Scored> {
    const outbox = new Outbox(destinations, this.input);
    const main = await this.take(model);
    const observe = monitor?.observerFor(main.model, versionId(main.version));
    const trial = canary && { share: canary.share, ...(await this.take(canary.model)) };
    for (let first = 0; first < records.length; first += SLICE_RECORDS) {
      if (first > 0) await this.context.clock.sleep(0, signal);
      const slice = records.slice(first, first + SLICE_RECORDS);
      const tried = trial
        ? slice.filter((record) => isCanary(record, this.input.partition, trial.share))
        : [];
      const isTried = new Set(tried);
      const rest = trial ? slice.filter((record) => !isTried.has(record)) : slice;
      const results = await scoreRecords(main.model, codec, rest, observe);
      const trials = trial ? await scoreRecords(trial.model, codec, tried) : [];
      let t = 0;
      slice.forEach((record, i) => {
        if (trial && record === tried[t]) outbox.add(record, trials[t++], trial.id);
        else outbox.add(record, results[i - t], main.id);
      });
    }
    return { outbox, model: main.version };
  }

  private async take(reference: string): Promise<{ version: VersionRecord; model: LoadedModel; id: Buffer }> {
    const version = this.registry.resolve(reference);
    return { version, model: await this.registry.load(version), id: Buffer.from(versionId(version)) };
  }

  private report({ records, next, end }: Fetched, { outbox, model }: Scored, startedMs: number): void {
    const nowMs = this.context.clock.nowMs();
    this.monitor.records += records.length;
    this.onBatch?.({
      deployment: this.deployment.name,
      partition: this.input.partition,
      model,
      scored: outbox.scored,
      deadLetters: outbox.deadLetters,
      lag: Math.max(0, end - next),
      durationMs: nowMs - startedMs,
      ageMs: records.length > 0 ? Math.max(0, nowMs - records[0].timestampMs) : undefined,
    });
  }
}
