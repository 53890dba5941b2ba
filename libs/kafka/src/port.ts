/** All that Millrace asks of Kafka. `port-contract.ts` in the tests says what an adapter must do. */
import { InputError } from '#table';

export type Header = readonly [name: string, value: Buffer | null];

export interface KafkaRecord {
  readonly key: Buffer | null;
  /** Null is a tombstone. */
  readonly value: Buffer | null;
  readonly headers?: readonly Header[];
}

export interface StoredRecord extends KafkaRecord {
  readonly offset: number;
  readonly timestampMs: number;
}

export interface Partition {
  readonly topic: string;
  readonly partition: number;
}

/** From `start` up to, and not including, `end`. */
export interface OffsetRange {
  readonly start: number;
  readonly end: number;
}

export interface Fetched {
  /** Committed records only. It may be empty. */
  readonly records: readonly StoredRecord[];
  /** Where the next fetch starts. Transaction markers and compaction put this past the last record. */
  readonly next: number;
  /** The last stable offset. */
  readonly end: number;
}

export interface TopicSpec {
  readonly name: string;
  readonly partitions: number;
  /** The default is 3, or as many brokers as there are. */
  readonly replicas?: number;
  readonly config?: Readonly<Record<string, string>>;
}

export interface TopicSettings {
  readonly maxMessageBytes: number;
  readonly compacted: boolean;
}

export interface GroupOffset extends Partition {
  readonly group: string;
  readonly offset: number;
}

/** One transaction at a time. After any error, open a new transactor: that settles what this one left. */
export interface Transactor {
  /** Calls for different partitions may overlap. */
  append(to: Partition, records: readonly KafkaRecord[]): Promise<OffsetRange>;
  /** Makes the transaction commit this offset too. It may overlap with appends. */
  consume(offset: GroupOffset): Promise<void>;
  commit(): Promise<void>;
}

export interface Membership {
  readonly group: string;
  readonly topic: string;
  readonly sessionTimeoutMs: number;
  /** Called after each rebalance. A member keeps its partitions, and may go on working, until then. */
  onAssign(partitions: readonly number[]): void;
}

export interface GroupMember {
  readonly clientId: string;
  readonly partitions: readonly number[];
}

export interface Kafka {
  /** Creates those that do not exist, and returns once all have leaders. */
  ensureTopics(topics: readonly TopicSpec[]): Promise<void>;
  /** Throws `MissingTopicError`. */
  partitionCount(topic: string): Promise<number>;
  topicSettings(topic: string): Promise<TopicSettings>;
  /** The latest is the last stable offset. For a time, it is the first offset at or after it, or the latest. */
  offset(of: Partition, at: 'earliest' | 'latest' | number): Promise<number>;
  /** Reads up to `end`, or until `signal` aborts. Throws `OffsetGoneError` if retention got there first. */
  read(from: Partition, range: { start: number; end?: number }, signal?: AbortSignal): AsyncIterable<Fetched>;
  /** At least once and in order. The range covers all of the records, and maybe others'. */
  append(to: Partition, records: readonly KafkaRecord[]): Promise<OffsetRange>;
  /** Fences any earlier holder of the id, and waits until its last transaction is settled. */
  transactor(id: string, timeoutMs: number): Promise<Transactor>;
  committedOffset(group: string, of: Partition): Promise<number | undefined>;
  /** Stays in the group until `signal` aborts, and then leaves it. */
  join(membership: Membership, signal: AbortSignal): Promise<void>;
  members(group: string): Promise<GroupMember[]>;
  /** Deletes the records before `offset`. */
  trim(of: Partition, offset: number): Promise<void>;
  /** Fails every call that is under way. */
  close(): void;
}

export class MissingTopicError extends InputError {
  constructor(readonly topic: string) {
    super(
      `there is no topic "${topic}". Check the name, or create it with \`millrace load FILE kafka:${topic}\`.`,
    );
  }
}

export class OffsetGoneError extends InputError {
  constructor({ topic, partition }: Partition, offset: number) {
    super(
      `${topic}, partition ${partition}, no longer has offset ${offset}: retention or deletion has removed it. ` +
        "Raise the topic's retention.",
    );
  }
}

export const TOPIC_NAME = /^(?!\.\.?$)[\w.-]{1,249}$/;

/** Each partition's offset, as `Kafka.offset` gives it. */
export async function offsetsOf(
  kafka: Kafka,
  topic: string,
  at: 'earliest' | 'latest' | number,
): Promise<number[]> {
  const length = await kafka.partitionCount(topic);
  return Promise.all(Array.from({ length }, (_, partition) => kafka.offset({ topic, partition }, at)));
}
