// What a Kafka cluster holds, in memory: partitions, transactions and groups. It never fails; its clients do.
// The port's contract test holds it to the same behaviour as a real broker.
import { assignInStripes, MissingTopicError, OffsetGoneError, recordBytes } from '#kafka';

export class MemoryLog {
  #topics = new Map();
  #producers = new Map();
  #offsets = new Map();
  #groups = new Map();

  constructor(world, { maxMessageBytes = 2 ** 20 } = {}) {
    this.world = world;
    this.maxMessageBytes = maxMessageBytes;
  }

  ensureTopic({ name, partitions: length, config = {} }) {
    if (this.#topics.has(name)) return;
    const compacted = config['cleanup.policy'] === 'compact';
    // Only the topics of messages get the small limit, which makes those travel in many chunks.
    const maxMessageBytes = Number(
      config['max.message.bytes'] ?? (compacted ? 2 ** 20 : this.maxMessageBytes),
    );
    const partitions = Array.from({ length }, () => ({
      entries: [],
      start: 0,
      open: new Map(),
      waiting: [],
    }));
    this.#topics.set(name, { partitions, settings: { maxMessageBytes, compacted } });
  }

  topic(name) {
    if (!this.#topics.has(name)) throw new MissingTopicError(name);
    return this.#topics.get(name);
  }

  #partition({ topic, partition }) {
    return this.topic(topic).partitions[partition];
  }

  offset(of, when) {
    const { entries, start, open } = this.#partition(of);
    const stable = Math.min(entries.length, ...open.values());
    if (when === 'earliest' || when === 'latest') return when === 'earliest' ? start : stable;
    return (
      entries.slice(start, stable).find((entry) => entry.record?.timestampMs >= when)?.record.offset ?? stable
    );
  }

  fetch(from, offset, mostOffsets) {
    const { entries, start } = this.#partition(from);
    if (offset < start) throw new OffsetGoneError(from, offset);
    const end = this.offset(from, 'latest');
    const next = Math.max(offset, Math.min(end, offset + mostOffsets));
    const visible = entries
      .slice(offset, next)
      .filter(({ record, transaction }) => record && !transaction?.isAborted);
    const records = visible.map(({ record }) => ({
      ...record,
      value: record.value && Buffer.from(record.value),
    }));
    return { records, next, end };
  }

  /** Calls `wake` once, at the partition's next change. */
  watch(of, wake) {
    this.#partition(of).waiting.push(wake);
  }

  append(to, records, transaction) {
    const partition = this.#partition(to);
    const { entries, open, waiting } = partition;
    if (records.some((record) => recordBytes(record) > this.topic(to.topic).settings.maxMessageBytes)) {
      throw new Error(`a record is over the max.message.bytes of ${to.topic}`);
    }
    const start = entries.length;
    if (transaction && !open.has(transaction)) {
      open.set(transaction, start);
      transaction.partitions.push(partition);
    }
    for (const { key, value, headers = [] } of records) {
      const stored = { key, value: value && Buffer.from(value), headers };
      entries.push({
        record: { ...stored, offset: entries.length, timestampMs: this.world.nowMs },
        transaction,
      });
    }
    for (const wake of waiting.splice(0)) wake();
    return { start, end: entries.length };
  }

  trim(of, offset) {
    const partition = this.#partition(of);
    partition.start = Math.max(partition.start, offset);
  }

  /** Aborts what the id's last holder left open, and fences it. */
  openProducer(id) {
    const previous = this.#producers.get(id);
    if (previous) this.#end(previous, true);
    const producer = { id };
    this.#producers.set(id, producer);
    return producer;
  }

  transactionOf(producer) {
    if (this.#producers.get(producer.id) !== producer) throw new Error(`${producer.id} is fenced`);
    return (producer.transaction ??= { partitions: [], offsets: [] });
  }

  commit(producer) {
    for (const { group, topic, partition, offset } of this.transactionOf(producer).offsets) {
      this.#offsets.set(`${group} ${topic} ${partition}`, offset);
    }
    this.#end(producer, false);
  }

  #end(producer, isAborted) {
    const { transaction } = producer;
    if (!transaction) return;
    [transaction.isAborted, producer.transaction] = [isAborted, undefined];
    for (const { entries, open, waiting } of transaction.partitions) {
      entries.push({}); // The marker takes an offset.
      open.delete(transaction);
      for (const wake of waiting.splice(0)) wake();
    }
  }

  committedOffset(group, { topic, partition }) {
    return this.#offsets.get(`${group} ${topic} ${partition}`);
  }

  members(group) {
    if (!this.#groups.has(group)) this.#groups.set(group, new Set());
    return this.#groups.get(group);
  }

  /** A seat is `{ group, topic, member, partitions, generation, assign }`. */
  setSeated(seat, isSeated) {
    const seats = this.members(seat.group);
    if (seats.has(seat) === isSeated) return;
    seats[isSeated ? 'add' : 'delete'](seat);
    if (seats.size === 0) return;
    const assignment = assignInStripes([...seats], this.topic(seat.topic).partitions.length);
    for (const each of seats) {
      Object.assign(each, { partitions: assignment.get(each.member), generation: this.world.nowMs });
      each.assign(each.partitions);
    }
  }
}
