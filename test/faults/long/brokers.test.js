// These start brokers of their own, from the jars, since they kill them.
import { describe, onTestFinished, test } from 'vitest';
import { startJavaCluster } from '#testing/kafka/java-broker.js';
import { LocalCluster } from '#testing/local-cluster.js';
import { expectToSurvive, JOBS, QUICK_FAILOVER } from '../training-faults.js';

async function startBoth(nodes) {
  const kafka = await startJavaCluster({ nodes });
  const cluster = new LocalCluster(kafka.brokers, { env: QUICK_FAILOVER });
  onTestFinished(() => cluster.stop().then(kafka.stop));
  return [kafka, await cluster.start({ coordinators: 2, workers: 2 })];
}

describe('training gives the fault-free digest', () => {
  test('when the only broker is killed and started again', async () => {
    const [{ nodes }, cluster] = await startBoth(1);
    for (const job of Object.values(JOBS))
      await expectToSurvive(cluster, job, () => nodes[0].kill().then(() => nodes[0].start()));
  });

  test('when one broker of three is lost', async () => {
    const [{ nodes }, cluster] = await startBoth(3);
    await expectToSurvive(cluster, JOBS.als, () => nodes[0].kill());
  });
});
