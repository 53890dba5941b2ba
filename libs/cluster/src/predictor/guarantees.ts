/** How scored records and the input's offset reach the broker, under each guarantee. */
import type { GroupOffset, KafkaRecord, Partition, Transactor } from '#kafka';
import type { Context } from '../context.js';

/** An offset that no record depends on is committed this often. At least once, a crash repeats what came since. */
const COMMIT_EVERY_MS = 1000;

type Batches = readonly (readonly [Partition, readonly KafkaRecord[]])[];

/** One call at a time. `offset` is where the input has been read up to. */
export interface Writer {
  write(batches: Batches, offset: number): Promise<void>;
  /** Leaves no transaction open, and nothing to repeat. */
  close(offset: number): Promise<void>;
}

/** A partition's place in its input, which only its own transactor may move. */
export class Bookmark {
  private movedAtMs: number;

  constructor(
    private readonly clock: Context['clock'],
    readonly transactor: Transactor,
    private place: GroupOffset,
  ) {
    this.movedAtMs = clock.nowMs();
  }

  get isDue(): boolean {
    return this.clock.nowMs() - this.movedAtMs >= COMMIT_EVERY_MS;
  }

  /** Commits the offset, together with what is being `appended` in the same transaction. */
  async moveTo(offset: number, appended?: Promise<unknown>): Promise<void> {
    if (offset === this.place.offset) return;
    const place = { ...this.place, offset };
    this.movedAtMs = this.clock.nowMs();
    await Promise.all([appended, this.transactor.consume(place)]);
    await this.transactor.commit();
    this.place = place;
  }
}

export function exactlyOnce(bookmark: Bookmark): Writer {
  return {
    async write(batches, offset) {
      if (batches.length === 0 && !bookmark.isDue) return;
      await bookmark.moveTo(
        offset,
        Promise.all(batches.map((batch) => bookmark.transactor.append(...batch))),
      );
    },
    close: (offset) => bookmark.moveTo(offset),
  };
}

/** No record waits for an offset's commit. A commit that fails shows at the next one. */
export function atLeastOnce(bookmark: Bookmark, { kafka }: Context): Writer {
  let committing = Promise.resolve();
  return {
    async write(batches, offset) {
      await Promise.all(batches.map((batch) => kafka.append(...batch)));
      if (!bookmark.isDue) return;
      await committing;
      committing = bookmark.moveTo(offset);
      committing.catch(() => undefined);
    },
    async close(offset) {
      await committing;
      await bookmark.moveTo(offset);
    },
  };
}
