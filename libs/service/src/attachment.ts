import { hostname } from 'node:os';
import {
  type Context,
  kafkaSettingsFrom,
  type Layout,
  prepareTopics,
  schemaRegistryFrom,
  systemClock,
  topicsUnder,
} from '#cluster';
import { connectKafka } from '#kafka';
import { messageOf } from '#table';
import type { Host } from './host.js';

const WARN_EVERY_MS = 5000;

/** A service's place in its cluster: a connection, and topics that are known to exist. */
export class Attachment {
  private constructor(
    readonly context: Context,
    readonly layout: Layout,
  ) {}

  static async open(role: string, { settings, env, log }: Host): Promise<Attachment> {
    let warnedMs = -Infinity;
    const onRetry = (error: unknown): void => {
      if (performance.now() - warnedMs < WARN_EVERY_MS) return;
      warnedMs = performance.now();
      log.warn({ error: messageOf(error) }, 'retrying a call to Kafka');
    };
    const clientId = `millrace-${role}-${hostname()}-${process.pid}`;
    const kafka = await connectKafka({ ...kafkaSettingsFrom(env), clientId, onRetry });
    const topics = topicsUnder(settings.MILLRACE_TOPIC_PREFIX);
    const {
      MILLRACE_MAX_JOBS: lanes,
      MILLRACE_MAX_WORKERS: shufflePartitions,
      MILLRACE_REPLICAS: replicas,
    } = settings;
    try {
      const layout = await prepareTopics(kafka, topics, { lanes, shufflePartitions, replicas });
      const context = {
        kafka,
        schemas: schemaRegistryFrom(env),
        topics,
        clock: systemClock,
        log,
        sessionTimeoutMs: settings.MILLRACE_SESSION_TIMEOUT_MS,
      };
      return new Attachment(context, { ...layout, replicas });
    } catch (error) {
      kafka.close();
      throw error;
    }
  }
}
