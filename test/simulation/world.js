// Simulated time. Nothing happens but what is scheduled here, so a seed replays a whole history.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Random } from '#engine';

export class World {
  nowMs = 0;
  /** What happened, for the report of a failure. */
  history = [];
  /** Latest first. */
  #events = [];

  constructor(seed) {
    this.random = new Random(seed);
  }

  chance(probability) {
    return this.random.uniform() < probability;
  }

  pick(items) {
    return items[this.random.below(items.length)];
  }

  /** Exponentially distributed. */
  about(meanMs) {
    return -meanMs * Math.log(1 - this.random.uniform());
  }

  note(text) {
    this.history.push(`${this.nowMs.toFixed(1)} ms: ${text}`);
  }

  at(atMs, happen) {
    this.#events.splice(this.#events.findLastIndex((event) => event.atMs > atMs) + 1, 0, { atMs, happen });
  }

  after(delayMs, happen) {
    this.at(this.nowMs + delayMs, happen);
  }

  /** Lets time pass until `isDone`. */
  async runUntil(what, isDone, limitMs = 300_000) {
    const deadlineMs = this.nowMs + limitMs;
    // A turn of the event loop after each event lets every promise that it settled run its course.
    for (await nextTurn(); !isDone(); await nextTurn()) {
      const event = this.#events.pop();
      if (!event || event.atMs > deadlineMs) throw new Error(`gave up waiting for ${what}`);
      this.nowMs = Math.max(this.nowMs, event.atMs);
      event.happen();
    }
  }
}
