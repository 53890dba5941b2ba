// Faults that real processes meet in the middle of a job. Each must leave the model as it would have been.
import { expect } from 'vitest';
import { Cluster, load, train } from '#sdk';
import { endlessSpec, noisyRows } from '#testing/long-job.js';
import { until } from '#testing/waiting.js';

/** Short, so that a death is soon noticed. A busy machine may then see false alarms, which must do no harm either. */
export const QUICK_FAILOVER = {
  MILLRACE_SESSION_TIMEOUT_MS: '2000',
  MILLRACE_CHECKPOINT_EVERY_MS: '500',
  MILLRACE_MAX_WORKER_LOSSES: '20',
};

const RATINGS = Array.from({ length: 600 }, (_, i) => ({
  user: `u${i % 41}`,
  item: `i${(i * i) % 29}`,
  rating: 1 + (i % 5),
}));

export const JOBS = {
  svm: { rows: noisyRows(), spec: endlessSpec(undefined, 400) },
  als: { rows: RATINGS, spec: { blocks: 4, stages: [{ use: 'als', numFactors: 4, iterations: 120 }] } },
};

const leaderOf = (cluster) =>
  until('a leader', async () => {
    for (const each of cluster.all('coordinator'))
      if (await each.metric('millrace_coordinator_leader')) return each;
  });

const roundsOf = (worker) => worker.metric('millrace_block_rounds_total');

/** Resolves once each of the workers has answered a few more rounds. */
async function progressOf(workers) {
  for (const worker of workers) {
    const before = await roundsOf(worker);
    await until('more rounds', async () => (await roundsOf(worker)) >= before + 10);
  }
}

export const PROCESS_FAULTS = {
  async 'a worker is killed'(cluster) {
    await cluster.all('worker')[0].stop('SIGKILL');
    await progressOf(cluster.all('worker'));
    await cluster.add('worker');
  },
  async 'every worker is killed'(cluster) {
    await Promise.all(cluster.all('worker').map((worker) => worker.stop('SIGKILL')));
    await Promise.all([cluster.add('worker'), cluster.add('worker')]);
  },
  async 'the leading coordinator is killed'(cluster) {
    await (await leaderOf(cluster)).stop('SIGKILL');
    await cluster.add('coordinator');
  },
  async 'a worker is frozen past its session'(cluster) {
    const [frozen, other] = cluster.all('worker');
    frozen.signal('SIGSTOP');
    await progressOf([other]);
    frozen.signal('SIGCONT');
  },
  async 'the leading coordinator is frozen past its session'(cluster) {
    const frozen = await leaderOf(cluster);
    frozen.signal('SIGSTOP');
    await progressOf(cluster.all('worker'));
    frozen.signal('SIGCONT');
  },
  async 'every process is killed'(cluster) {
    await cluster.stop();
    await cluster.start({ coordinators: 2, workers: 2 });
  },
};

const oracles = new Map();

/** The cluster has two coordinators and two workers, before and after. */
export async function expectToSurvive(cluster, job, fault) {
  const name = `job-${Date.now()}`;
  const spec = { ...job.spec, name, source: `kafka:${cluster.env.MILLRACE_TOPIC_PREFIX}-${name}` };
  await load(job.rows, spec.source, { env: cluster.env, partitions: spec.blocks });
  if (!oracles.has(job)) oracles.set(job, await train({ ...spec, source: job.rows }, { threads: 1 }));
  await cluster.settle();

  const { id } = await new Cluster(cluster.url).submit(spec);
  await progressOf(cluster.all('worker'));
  const faultAt = new Date().toISOString();
  await fault(cluster);
  const { state, result, error, finishedAt } = await new Cluster(cluster.url).wait(id);
  expect({ state, error, digest: result?.digest, version: result?.version }).toEqual({
    state: 'succeeded',
    digest: oracles.get(job).digest,
    version: 1,
  });
  expect(finishedAt > faultAt, 'the fault came in the middle of the job').toBe(true);
}
