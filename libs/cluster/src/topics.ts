import type { Kafka, TopicSpec } from '#kafka';
import { InputError, quote } from '#table';
import { ForbiddenError } from './refusals.js';

const ROLES = [
  'tasks',
  'results',
  'shuffle',
  'checkpoints',
  'commands',
  'reports',
  'jobs',
  'models',
  'deployments',
] as const;

/** The names of Millrace's own topics. Its groups and transactional ids begin with the same prefix. */
export type Topics = Readonly<Record<(typeof ROLES)[number] | 'prefix', string>>;

export function topicsUnder(prefix: string): Topics {
  return { prefix, ...Object.fromEntries(ROLES.map((role) => [role, `${prefix}.${role}`])) } as Topics;
}

/** The sizes at which topics are created. Once they exist, their own partition counts rule. */
export interface Layout {
  /** A running job has a partition of `tasks`, `results` and `checkpoints` to itself: its lane. */
  readonly lanes: number;
  /** Block b lives with the worker that holds partition b mod this of `shuffle`. */
  readonly shufflePartitions: number;
  readonly replicas?: number;
}

export const DEFAULT_LAYOUT: Layout = { lanes: 4, shufflePartitions: 32 };

const HOUR_MS = 3_600_000;

export function topicSpecs(topics: Topics, { lanes, shufflePartitions, replicas }: Layout): TopicSpec[] {
  const passing = (hours: number): Record<string, string> => ({
    'cleanup.policy': 'delete',
    'retention.ms': String(hours * HOUR_MS),
    'retention.bytes': '-1',
    'segment.bytes': String(2 ** 27),
  });
  const kept = { 'cleanup.policy': 'compact', 'segment.bytes': String(2 ** 25) };
  return [
    { name: topics.tasks, partitions: lanes, config: passing(168) },
    { name: topics.results, partitions: lanes, config: passing(168) },
    { name: topics.checkpoints, partitions: lanes, config: passing(168) },
    { name: topics.shuffle, partitions: shufflePartitions, config: passing(168) },
    { name: topics.commands, partitions: 1, config: passing(1) },
    { name: topics.reports, partitions: 1, config: passing(1) },
    { name: topics.jobs, partitions: 1, config: kept },
    { name: topics.models, partitions: 2, config: kept },
    { name: topics.deployments, partitions: 1, config: kept },
  ].map((spec) => ({ ...spec, replicas }));
}

/** Creates the topics that are missing, and checks those that were made in advance. */
export async function prepareTopics(kafka: Kafka, topics: Topics, wanted: Layout): Promise<Layout> {
  await kafka.ensureTopics(topicSpecs(topics, wanted));
  const [lanes, shufflePartitions] = await Promise.all(
    [topics.tasks, topics.shuffle].map((topic) => kafka.partitionCount(topic)),
  );
  const layout = { lanes, shufflePartitions };
  for (const { name, partitions } of topicSpecs(topics, layout)) {
    const found = await kafka.partitionCount(name);
    if (found < partitions) throw new InputError(`${name} has ${found} partitions. Give it ${partitions}.`);
  }
  return layout;
}

/** Refuses a topic that callers may not name. In `allowed`, `*` stands for any run of characters. */
export function assertTopicAllowed(topic: string, topics: Topics, allowed: readonly string[] = ['*']): void {
  if (topic.startsWith('__') || ROLES.some((role) => topics[role] === topic)) {
    throw new ForbiddenError(`${quote(topic)} belongs to Millrace or to Kafka. Name a topic of your own.`);
  }
  const pattern = allowed.map((glob) => glob.replace(/[^\w*]/g, '\\$&').replace(/\*+/g, '.*')).join('|');
  if (!new RegExp(`^(${pattern})$`).test(topic)) {
    throw new ForbiddenError(`the topic ${quote(topic)} is not allowed. Add it to MILLRACE_ALLOWED_TOPICS.`);
  }
}
