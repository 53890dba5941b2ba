// What a simulated cluster is put through, and what must be true afterwards.
import { expect } from 'vitest';
import { isFinished } from '#cluster';
import { Random } from '#engine';
import { train } from '#sdk';
import { SimulatedCluster } from './simulated-cluster.js';

const random = new Random(7);
const points = Array.from({ length: 48 }, () => {
  const [x, y] = [random.normal(), random.normal()];
  return { x, y, label: x + y + random.normal() > 0 ? 'up' : 'down' };
});
const ratings = Array.from({ length: 90 }, () => ({
  user: `u${random.below(12)}`,
  item: `i${random.below(9)}`,
  rating: 1 + random.below(5),
}));

const JOBS = {
  svm: {
    rows: points,
    stages: [{ use: 'standard-scaler' }, { use: 'svm', solver: 'cocoa', iterations: 8, tolerance: 0 }],
  },
  als: { rows: ratings, stages: [{ use: 'als', numFactors: 3, iterations: 3 }] },
};
const BLOCKS = 4;

const recordOf = (value, key = null) => ({
  key: key && Buffer.from(key),
  value: Buffer.from(JSON.stringify(value)),
});

/** The oracle: the same job in one process, with no faults. */
const embedded = {};
const modelOf = async (name) =>
  (
    await (embedded[name] ??= train(
      { source: JOBS[name].rows, stages: JOBS[name].stages, blocks: BLOCKS },
      { threads: 1 },
    ))
  ).model;

function startAll(cluster, most) {
  for (const [role, count] of Object.entries(most)) {
    for (let left = 1 + cluster.world.random.below(count); left > 0; left--) cluster.start(role);
  }
}

/** Each job gives the fault-free digest and one version, and leaves no messages behind. */
async function training(cluster, names) {
  startAll(cluster, { coordinator: 2, worker: 3 });
  cluster.storm(10);
  for (const name of names) {
    cluster.fill(
      name,
      BLOCKS,
      JOBS[name].rows.map((row) => recordOf(row)),
    );
    await cluster.request('submitJob', { name, source: `kafka:${name}`, stages: JOBS[name].stages }, name);
  }
  const state = () =>
    cluster
      .living('coordinator')
      .map(({ service }) => service.state)
      .find(
        (each) =>
          each.allJobs().filter(isFinished).length >= names.length &&
          each.registry.table.position === cluster.log.offset(each.registry.table.partition, 'latest'),
      );
  await cluster.until('the jobs to finish', state);
  expect(
    state()
      .allJobs()
      .map((job) => job.error?.message ?? job.state),
  ).toEqual(names.map(() => 'succeeded'));
  const { registry } = state();
  for (const name of names)
    expect(registry.versions(name).map(({ digest }) => digest)).toEqual([(await modelOf(name)).digest]);
  await cluster.until('the workers to free the blocks', () =>
    cluster.living('worker').every(({ service }) => service.shares.size === 0),
  );
}

/** Each input has exactly one committed output or dead letter, in order within its key. */
async function scoring(cluster) {
  const model = await modelOf('svm');
  cluster.start('coordinator');
  startAll(cluster, { predictor: 3 });
  cluster.fill('in', 3, []);
  await cluster.request('uploadModel', model.toBytes(), { name: 'svm' });
  await cluster.request('deploy', 'live', { model: 'svm', input: 'in', output: 'out', keep: ['id'] });
  cluster.storm(10);
  const inputs = points.map((point, id) => ({ ...point, id, ...(id % 10 === 3 && { x: 'broken' }) }));
  for (const input of inputs) {
    const record = recordOf(input, `key-${input.id % 6}`);
    cluster.world.after(30 * input.id, () =>
      cluster.log.append({ topic: 'in', partition: input.id % 3 }, [record]),
    );
  }
  const committed = (partition) =>
    cluster.log.committedOffset('simulated.predictors.live.out', { topic: 'in', partition });
  await cluster.until('every input to be committed', () =>
    [0, 1, 2].every((p) => committed(p) === inputs.length / 3),
  );
  const isSettled = (topic) => cluster.log.topic(topic).partitions.every(({ open }) => open.size === 0);
  await cluster.until('the last transactions to end', () => isSettled('out') && isSettled('out.dlq'));

  const byKey = (rows) => rows.toSorted((a, b) => (a.id % 6) - (b.id % 6));
  const valuesIn = (topic) => byKey(cluster.contents(topic).map(({ value }) => JSON.parse(value)));
  expect(valuesIn('out')).toEqual(
    byKey(
      model.predict(
        inputs.filter(({ x }) => x !== 'broken'),
        { keep: ['id'] },
      ),
    ),
  );
  expect(valuesIn('out.dlq')).toEqual(byKey(inputs.filter(({ x }) => x === 'broken')));
}

export const SCENARIOS = {
  'training an SVM and ALS': (cluster) =>
    training(
      cluster,
      cluster.world.pick([
        ['svm', 'als'],
        ['als', 'svm'],
      ]),
    ),
  'scoring a stream': scoring,
};

/** Gives the cluster, or throws an error that says how to see the failure again. */
export async function simulate(scenario, seed) {
  const cluster = new SimulatedCluster(seed);
  await scenario(cluster).catch((cause) => {
    const history = cluster.world.history.slice(-40).join('\n');
    throw new Error(`seed ${seed} failed. Replay it with \`SEEDS=${seed} npm run simulate\`.\n${history}`, {
      cause,
    });
  });
  return cluster;
}
