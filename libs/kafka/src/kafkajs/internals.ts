/**
 * The layer of kafkajs that Millrace builds on: connections, authentication and the protocol's requests.
 * Its consumer and producer are not used, because they leak aborted records and cannot read without a
 * group. These modules are not its public API, which is one reason why the version is pinned.
 */
import { createRequire } from 'node:module';
import type { Socket } from 'node:net';
import type { Logger } from 'kafkajs';

const require = createRequire(import.meta.url);

interface ByTopic<Item> {
  readonly topic: string;
  readonly partitions: readonly ({ readonly partition: number } & Item)[];
}

export interface TopicMetadata {
  readonly partitionMetadata: readonly {
    partitionId: number;
    leader: number;
    replicas: number[];
    isr: number[];
  }[];
}

/** Each method throws a `ClientError` for any error code in its response. */
export interface Broker {
  readonly connectionPool: { getConnection(): Promise<RawConnection> };
  isConnected(): boolean;
  connect(): Promise<void>;
  metadata(topics: string[]): Promise<{
    brokers: { nodeId: number; host: string; port: number }[];
    controllerId: number;
    topicMetadata: TopicMetadata[];
  }>;
  findGroupCoordinator(request: object): Promise<{ coordinator: { host: string; port: number } }>;
  createTopics(request: object): Promise<unknown>;
  describeConfigs(request: object): Promise<{
    resources: { configEntries: { configName: string; configValue: string }[] }[];
  }>;
  listOffsets(request: object): Promise<{ responses: ByTopic<{ offset: string }>[] }>;
  deleteRecords(request: object): Promise<unknown>;
  offsetFetch(request: object): Promise<{ responses: ByTopic<{ offset: string }>[] }>;
  joinGroup(request: object): Promise<{
    generationId: number;
    leaderId: string;
    memberId: string;
    members: { memberId: string; memberMetadata: Buffer }[];
  }>;
  syncGroup(request: object): Promise<{ memberAssignment: Buffer }>;
  heartbeat(request: object): Promise<unknown>;
  leaveGroup(request: object): Promise<unknown>;
  describeGroups(request: object): Promise<{
    groups: { members: { clientId: string; memberAssignment: Buffer }[] }[];
  }>;
  initProducerId(request: object): Promise<{ producerId: string; producerEpoch: number }>;
  addPartitionsToTxn(request: object): Promise<unknown>;
  addOffsetsToTxn(request: object): Promise<unknown>;
  txnOffsetCommit(request: object): Promise<unknown>;
  endTxn(request: object): Promise<unknown>;
}

export interface ClientError extends Error {
  /** The protocol's name for an error code, such as NOT_COORDINATOR. */
  readonly type?: string;
  readonly retriable?: boolean;
  /** The parts of an aggregate error. */
  readonly errors?: readonly ClientError[];
}

export interface Encoder {
  writeInt8(value: number): this;
  writeInt16(value: number): this;
  writeInt32(value: number): this;
  writeInt64(value: number): this;
  writeString(value: string | null): this;
  writeEncoder(value: Encoder): this;
  readonly buffer: Buffer;
}

/** What it takes to send a request whose bytes are ours. */
export interface RawConnection {
  readonly clientId: string;
  readonly socket: Socket;
  /** Calls `sendRequest`, and later settles the entry with the response of the same correlation id. */
  readonly requestQueue: {
    push(request: {
      entry: {
        correlationId: number;
        resolve(response: { payload: Buffer }): void;
        reject(error: unknown): void;
      };
      expectResponse: true;
      sendRequest(): void;
    }): void;
  };
  /** Does nothing while the last authentication holds, or if there is to be none. */
  authenticate(): Promise<void>;
  failIfNotConnected(): void;
  nextCorrelationId(): number;
}

export const Broker = require('kafkajs/src/broker') as new (options: object) => Broker;
export const ConnectionPool = require('kafkajs/src/network/connectionPool') as new (
  options: object,
) => object;
export const Encoder = require('kafkajs/src/protocol/encoder') as new () => Encoder;
export const { MemberAssignment, MemberMetadata } =
  require('kafkajs/src/consumer/assignerProtocol') as typeof import('kafkajs').AssignerProtocol;
export const { createErrorFromCode } = require('kafkajs/src/protocol/error') as {
  createErrorFromCode(code: number): ClientError;
};

const ignore = (): void => undefined;

/** Its errors all reach us as exceptions, and its debug log could hold secrets. */
export const silentLogger: Logger = {
  info: ignore,
  error: ignore,
  warn: ignore,
  debug: ignore,
  setLogLevel: ignore,
  namespace: () => silentLogger,
};

interface RequestQueue {
  readonly pending: readonly unknown[];
  scheduleCheckPendingRequests(this: RequestQueue): void;
}

// Left alone, an idle connection rearms a timer with a negative delay forever.
const { prototype: queue } = require('kafkajs/src/network/requestQueue') as { prototype: RequestQueue };
const scheduleCheck = queue.scheduleCheckPendingRequests;
queue.scheduleCheckPendingRequests = function () {
  if (this.pending.length > 0) scheduleCheck.call(this);
};

export function typeOf(error: unknown): string | undefined {
  const { type, errors } = error as ClientError;
  return type ?? errors?.[0]?.type;
}
