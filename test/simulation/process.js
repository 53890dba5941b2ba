// One simulated process: its clock and its Kafka client, which stall and die with it.
import { unlessAborted } from '#cluster';

const FETCH_WAIT_MS = 500;

export class Process {
  isDead = false;
  stopping = new AbortController();
  #stalledUntilMs = 0;
  #seats = new Set();
  #joins = 0;

  /** `network` has `delayMs()`, `fetchSize()`, `fails()` and `repeats()`. */
  constructor(name, log, network) {
    Object.assign(this, { name, log, network, world: log.world });
    this.clock = { nowMs: () => this.world.nowMs, sleep: (delayMs, signal) => this.sleep(delayMs, signal) };
    this.kafka = this.#port();
  }

  sleep(delayMs, signal) {
    const slept = new Promise((resolve) => this.#resume(delayMs, resolve));
    return signal ? unlessAborted(slept, signal) : slept;
  }

  /** As by SIGSTOP and SIGCONT. Its groups drop it if it is silent for too long, and it joins them again. */
  stall(durationMs) {
    this.#stalledUntilMs = Math.max(this.#stalledUntilMs, this.world.nowMs + durationMs);
    for (const seat of this.#seats) {
      if (durationMs <= seat.sessionTimeoutMs) continue;
      this.world.after(seat.sessionTimeoutMs, () => this.log.setSeated(seat, false));
      if (!this.isDead)
        this.#resume(durationMs + this.network.delayMs(), () =>
          this.log.setSeated(seat, this.#seats.has(seat)),
        );
    }
  }

  /** As by SIGKILL. Requests that it has sent may still arrive. */
  kill() {
    this.isDead = true;
    this.stall(Infinity);
  }

  #resume(delayMs, proceed) {
    this.world.after(delayMs, () => {
      if (this.isDead) return;
      if (this.world.nowMs < this.#stalledUntilMs)
        this.#resume(this.#stalledUntilMs - this.world.nowMs, proceed);
      else proceed();
    });
  }

  /** A trip to the log and back. The request or its answer may be lost, and the caller cannot tell which. */
  #call(serve) {
    const { world, network } = this;
    return new Promise((resolve, reject) =>
      world.after(network.delayMs(), async () => {
        const [outcome] = await Promise.allSettled([
          (async () => {
            if (network.fails()) throw new Error('the request was lost');
            const value = await serve();
            if (network.fails()) throw new Error('the answer was lost');
            return value;
          })(),
        ]);
        this.#resume(network.delayMs(), () =>
          'reason' in outcome ? reject(outcome.reason) : resolve(outcome.value),
        );
      }),
    );
  }

  #port() {
    const { log } = this;
    const call =
      (serve) =>
      (...args) =>
        this.#call(() => serve(...args));
    return {
      ensureTopics: call((topics) => topics.forEach((topic) => log.ensureTopic(topic))),
      partitionCount: call((topic) => log.topic(topic).partitions.length),
      topicSettings: async (topic) => log.topic(topic).settings,
      offset: call((of, when) => log.offset(of, when)),
      committedOffset: call((group, of) => log.committedOffset(group, of)),
      members: call((group) =>
        [...log.members(group)].map(({ member, partitions }) => ({ clientId: member, partitions })),
      ),
      trim: call((of, offset) => log.trim(of, offset)),
      append: call((to, records) => this.#append(to, records)),
      transactor: call((id) => this.#transactor(log.openProducer(id))),
      read: (...args) => this.#read(...args),
      join: (...args) => this.#join(...args),
      close: () => this.kill(),
    };
  }

  /** A retry repeats some of the records: at once, or long after if the first try was only slow. */
  #append(to, records) {
    const { log, world, network } = this;
    if (network.repeats()) log.append(to, records.slice(0, 1 + world.random.below(records.length)));
    if (network.repeats()) world.after(30 * network.delayMs(), () => log.append(to, records));
    return log.append(to, records);
  }

  #transactor(producer) {
    const { log } = this;
    return {
      append: (to, records) => this.#call(() => log.append(to, records, log.transactionOf(producer))),
      consume: (offset) => this.#call(() => void log.transactionOf(producer).offsets.push(offset)),
      commit: () => this.#call(() => log.commit(producer)),
    };
  }

  async *#read(from, { start, end = Infinity }, signal = new AbortController().signal) {
    const { log, world, network } = this;
    for (let offset = start; offset < end;) {
      signal.throwIfAborted();
      const fetching = this.#call(async () => {
        if (log.offset(from, 'latest') <= offset) {
          await new Promise((wake) => [log.watch(from, wake), world.after(FETCH_WAIT_MS, wake)]);
        }
        return log.fetch(from, offset, Math.min(end - offset, network.fetchSize()));
      });
      const fetched = await unlessAborted(fetching, signal);
      offset = fetched.next;
      yield fetched;
    }
  }

  async #join({ onAssign, ...membership }, signal) {
    let latest;
    const seat = {
      ...membership,
      member: `${this.name}.${this.#joins++}`,
      partitions: [],
      generation: -1,
      assign: (partitions) => {
        latest = partitions;
        this.#resume(
          4 * this.network.delayMs(),
          () => latest === partitions && !signal.aborted && onAssign(partitions),
        );
      },
    };
    await this.sleep(this.network.delayMs());
    this.#seats.add(seat);
    this.log.setSeated(seat, true);
    await unlessAborted(new Promise(() => {}), signal).catch(() => {});
    this.#seats.delete(seat);
    this.log.setSeated(seat, false);
  }
}
