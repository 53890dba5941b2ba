import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, messageOf, quote } from '#table';
import { MissingTopicError, type Partition, TOPIC_NAME } from '../port.js';
import type { KafkaSettings } from '../settings.js';
import { Connections, passingFault, type RequestOptions } from './connections.js';
import { type Broker, type ClientError, typeOf } from './internals.js';

/** Which broker a request is for. */
export type Target =
  | 'any'
  | { readonly address: string }
  | Partition
  | { readonly group: string }
  | { readonly transactionalId: string };

type Request<T> = (broker: Broker) => Promise<T>;

/** Errors that pass, though kafkajs does not know it. */
const PASSING = new Set(['CONCURRENT_TRANSACTIONS', 'UNSTABLE_OFFSET_COMMIT', 'REPLICA_NOT_AVAILABLE']);

/** Sends each request to the broker that is in charge, and outlasts changes of who that is. */
export class Router {
  private readonly connections: Connections;
  private readonly addresses = new Map<string, string>();
  private known: readonly string[];

  constructor(private readonly settings: KafkaSettings) {
    this.connections = new Connections(settings);
    this.known = settings.brokers;
  }

  async probe(): Promise<void> {
    try {
      await this.askAny(() => Promise.resolve());
    } catch (error) {
      this.close();
      throw this.explain(error, 'any');
    }
  }

  async send<T>(
    target: Target,
    request: Request<T>,
    options: RequestOptions & { patienceMs?: number } = {},
  ): Promise<T> {
    const { patienceMs = this.settings.patienceMs ?? 30_000, signal } = options;
    const deadlineMs = Date.now() + patienceMs;
    for (let delayMs = 1; ; delayMs = Math.min(delayMs * 1.5, 1000)) {
      try {
        if (target === 'any') return await this.askAny(request, options);
        return await this.connections.use(await this.locate(target), request, options);
      } catch (error) {
        signal?.throwIfAborted();
        if (!isPassing(error) || Date.now() >= deadlineMs) throw this.explain(error, target);
        if (target !== 'any' && typeOf(error) !== 'CONCURRENT_TRANSACTIONS')
          this.addresses.delete(keyOf(target));
        if (delayMs >= 500) this.settings.onRetry?.(error);
        await sleep(delayMs, undefined, { signal });
      }
    }
  }

  /** The leader of each partition, fresh from a broker. A partition without one has none. */
  async leaders(broker: Broker, topic: string): Promise<(string | undefined)[]> {
    if (!TOPIC_NAME.test(topic)) {
      throw new InputError(
        `${quote(topic)} is not a topic name. Use up to 249 letters, digits, ".", "_" and "-".`,
      );
    }
    const { brokers, topicMetadata } = await broker.metadata([topic]).catch((error: unknown) => {
      throw typeOf(error) === 'UNKNOWN_TOPIC_OR_PARTITION' ? new MissingTopicError(topic) : error;
    });
    const byId = new Map(brokers.map(({ nodeId, host, port }) => [nodeId, `${host}:${port}`]));
    this.known = [...new Set([...this.known, ...byId.values()])].slice(-32);
    const partitions = topicMetadata[0].partitionMetadata.toSorted((a, b) => a.partitionId - b.partitionId);
    return partitions.map(({ leader }) => byId.get(leader));
  }

  close(): void {
    this.connections.close();
  }

  private async askAny<T>(request: Request<T>, options?: RequestOptions): Promise<T> {
    const candidates = [...new Set([...this.known, ...this.settings.brokers])];
    for (const [i, address] of candidates.entries()) {
      try {
        return await this.connections.use(address, request, options);
      } catch (error) {
        if (typeOf(error) || !isPassing(error) || i === candidates.length - 1) throw error;
        this.known = [...this.known.filter((each) => each !== address), address];
      }
    }
    throw new InputError('no brokers are given. Pass --brokers HOST:PORT, or set MILLRACE_BROKERS.');
  }

  private async locate(target: Exclude<Target, 'any'>): Promise<string> {
    const key = keyOf(target);
    const address = this.addresses.get(key) ?? (await this.askAny((broker) => this.lookUp(broker, target)));
    if (!address) throw passingFault(`${key} has no leader`);
    this.addresses.set(key, address);
    return address;
  }

  private async lookUp(broker: Broker, target: Exclude<Target, 'any'>): Promise<string | undefined> {
    if ('address' in target) return target.address;
    if ('topic' in target) return (await this.leaders(broker, target.topic))[target.partition];
    const [groupId, coordinatorType] = 'group' in target ? [target.group, 0] : [target.transactionalId, 1];
    const { coordinator } = await broker.findGroupCoordinator({ groupId, coordinatorType });
    return `${coordinator.host}:${coordinator.port}`;
  }

  private explain(error: unknown, target: Target): unknown {
    const { brokers, tls, sasl } = this.settings;
    const reason = reasonOf(error);
    if (typeOf(error)?.endsWith('AUTHORIZATION_FAILED')) {
      const subject = target === 'any' ? '' : ` (${keyOf(target)})`;
      return new InputError(
        `Kafka denies this user a request${subject}: ${reason}. Grant the ACLs in docs/security.md.`,
      );
    }
    // kafkajs takes a broker's objection to an OAUTHBEARER token for consent, and its next request is refused.
    const isTokenRefused = typeOf(error) === 'ILLEGAL_SASL_STATE';
    if (isTokenRefused || (error as Error).name === 'KafkaJSSASLAuthenticationError') {
      return new InputError(
        `Kafka refused the ${sasl?.mechanism} credentials${isTokenRefused ? '' : `: ${reason}`}. Check the MILLRACE_SASL_* settings.`,
      );
    }
    if (typeOf(error) || !isPassing(error)) return error;
    return new Error(
      `cannot reach Kafka at ${brokers.join(', ')}: ${reason}. Check --brokers (MILLRACE_BROKERS), that a ` +
        `broker is running there, and that it expects ${tls ? 'TLS' : 'no TLS'} and ${sasl ? 'SASL' : 'no SASL'}.`,
    );
  }
}

function keyOf(target: Exclude<Target, 'any'>): string {
  if ('address' in target) return `broker ${target.address}`;
  if ('topic' in target) return `topic ${target.topic}, partition ${target.partition}`;
  return 'group' in target ? `group ${target.group}` : `transactional id ${target.transactionalId}`;
}

/** OpenSSL's messages have the reason among codes and source files. */
function reasonOf(error: unknown): string {
  const message = messageOf(error).replace(/^Connection error: |\.$/g, '');
  return /:SSL routines:\w*:([^:]+)/.exec(message)?.[1] ?? (message || 'the connection failed');
}

function isPassing(error: unknown): boolean {
  return (error as ClientError).retriable === true || PASSING.has(typeOf(error) ?? '');
}
