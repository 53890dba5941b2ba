// What a large fit pays for running on Kafka.
import { Cluster, load } from '../../../dist/sdk.js';
import { startKafka } from '../../support/kafka/start.js';
import { LocalCluster } from '../../support/local-cluster.js';
import { ratingsData, sparseData } from '../data.js';
import { inTurns, measureMillrace } from '../harness.js';

const FITS = [
  ['SVM, large sparse', sparseData, 'svm', {}],
  ['ALS, rank 64', ratingsData, 'als', { numFactors: 64 }],
];

export default async function* () {
  const kafka = await startKafka();
  const cluster = new LocalCluster(kafka.brokers);
  try {
    await cluster.start({ workers: 2 });
    for (const [work, data, use, params] of FITS) {
      const [file, source] = [await data(), `kafka:${cluster.env.MILLRACE_TOPIC_PREFIX}-${use}`];
      await load(file, source, { env: cluster.env });
      const settings = Object.entries(params).flatMap(([key, value]) => ['--set', `${key}=${value}`]);
      const onKafka = async () => {
        const { seconds, digest } = await new Cluster(cluster.url).train({
          source,
          stages: [{ use, ...params }],
        });
        return { fitSeconds: seconds.fit, readSeconds: seconds.read, digest };
      };
      const [ours, embedded] = await inTurns([
        onKafka,
        () => measureMillrace(['train', use, file, '--threads', 2, ...settings]),
      ]);
      yield {
        work: `${work}, on two workers of one thread`,
        peer: 'our own two threads',
        ours: ours.fitSeconds,
        theirs: embedded.fitSeconds,
        aim: 1.5,
        note: `${ours.digest === embedded.digest ? 'same' : 'DIFFERENT'} digest; read in ${ours.readSeconds.toFixed(1)} s and ${embedded.readSeconds.toFixed(1)} s`,
      };
    }
  } finally {
    await cluster.stop();
    await kafka.stop();
  }
}
