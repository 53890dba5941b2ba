/** Looks a cluster over, for `millrace doctor`. It writes nothing, and a part that fails does not stop the rest. */
import { messageOf } from '#table';
import { MissingTopicError } from '../port.js';
import type { KafkaSettings } from '../settings.js';
import { typeOf } from './internals.js';
import { Router } from './router.js';

export interface SurveyRequest {
  readonly topics: readonly string[];
  readonly group: string;
  readonly transactionalId: string;
}

export interface TopicSurvey {
  readonly partitions: number;
  /** The fewest of any partition. */
  readonly replicas: number;
  readonly inSyncReplicas: number;
  /** Unset if this user may not see it. */
  readonly config?: Readonly<Record<string, string>>;
}

export interface Survey {
  /** By the addresses that they advertise, each with the reason why it cannot be reached, if so. */
  readonly brokers: readonly { address: string; error?: string }[];
  /** Why no broker coordinates the group, or the transactional id. */
  readonly groupError?: Error;
  readonly transactionError?: Error;
  readonly topics: ReadonlyMap<string, TopicSurvey | Error>;
}

/** Throws if no broker answers, or if the credentials are refused. */
export async function survey(settings: KafkaSettings, request: SurveyRequest): Promise<Survey> {
  const router = new Router(settings);
  await router.probe();
  try {
    const advertised = (await router.send('any', (broker) => broker.metadata([]))).brokers;
    const [brokers, groupError, transactionError, topics] = await Promise.all([
      Promise.all(advertised.map(({ host, port }) => reach(router, `${host}:${port}`))),
      findCoordinator(router, request.group, 0),
      findCoordinator(router, request.transactionalId, 1),
      Promise.all(
        request.topics.map(async (name) => [name, await surveyTopic(router, name).catch(asError)] as const),
      ),
    ]);
    return { brokers, groupError, transactionError, topics: new Map(topics) };
  } finally {
    router.close();
  }
}

const asError = (error: unknown): Error => (error instanceof Error ? error : new Error(messageOf(error)));

function reach(router: Router, address: string): Promise<Survey['brokers'][number]> {
  return router
    .send({ address }, async () => ({ address }), { patienceMs: 0 })
    .catch((error: unknown) => ({ address, error: messageOf(error) }));
}

function findCoordinator(
  router: Router,
  groupId: string,
  coordinatorType: 0 | 1,
): Promise<Error | undefined> {
  return router
    .send('any', (broker) => broker.findGroupCoordinator({ groupId, coordinatorType }))
    .then(() => undefined, asError);
}

async function surveyTopic(router: Router, name: string): Promise<TopicSurvey> {
  const partitions = await router.send('any', async (broker) => {
    const { topicMetadata } = await broker.metadata([name]).catch((error: unknown) => {
      throw typeOf(error) === 'UNKNOWN_TOPIC_OR_PARTITION' ? new MissingTopicError(name) : error;
    });
    return topicMetadata[0].partitionMetadata;
  });
  const config = await router
    .send('any', (broker) => broker.describeConfigs({ resources: [{ type: 2, name }] }))
    .then(
      ({ resources: [{ configEntries }] }) =>
        Object.fromEntries(configEntries.map(({ configName, configValue }) => [configName, configValue])),
      () => undefined,
    );
  return {
    partitions: partitions.length,
    replicas: Math.min(...partitions.map(({ replicas }) => replicas.length)),
    inSyncReplicas: Math.min(...partitions.map(({ isr }) => isr.length)),
    config,
  };
}
