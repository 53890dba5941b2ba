import { Counter, Histogram, type Registry } from 'prom-client';
import { type Coordinator, type CoordinatorOptions, JOB_TRANSITIONS, type JobRecord } from '#cluster';
import { gauge, LATENCY_BUCKETS, type Sample } from '#service';

export function watchCoordinator(
  registry: Registry,
  coordinator: () => Coordinator,
): Pick<CoordinatorOptions, 'onRound' | 'onResume'> {
  watchState(registry, coordinator);
  const registers = [registry];
  const rounds = new Histogram({
    name: 'millrace_round_duration_seconds',
    help: "A round's time: the slowest worker's computing, and the rest, which is waiting.",
    labelNames: ['phase'],
    buckets: LATENCY_BUCKETS,
    registers,
  });
  const stragglers = new Histogram({
    name: 'millrace_round_straggler_seconds',
    help: 'How much longer the slowest worker of a round computed than the fastest.',
    buckets: LATENCY_BUCKETS,
    registers,
  });
  const shuffled = new Counter({
    name: 'millrace_shuffle_bytes_total',
    help: 'Bytes sent between blocks through Kafka.',
    registers,
  });
  const resumed = new Counter({
    name: 'millrace_jobs_resumed_total',
    help: 'Jobs taken over from an earlier leader.',
    registers,
  });
  return {
    onRound({ wallMs, computeMs, stragglerMs, shuffleBytes }) {
      rounds.observe({ phase: 'compute' }, computeMs / 1000);
      rounds.observe({ phase: 'wait' }, Math.max(0, wallMs - computeMs) / 1000);
      stragglers.observe(stragglerMs / 1000);
      shuffled.inc(shuffleBytes);
    },
    onResume: () => resumed.inc(),
  };
}

/** Only the leader reports the jobs, so sums over coordinators count each once. */
function watchState(registry: Registry, coordinator: () => Coordinator): void {
  const jobs = (): JobRecord[] => (coordinator().isLeader ? coordinator().state.jobs.values() : []);
  const count = (isCounted: (job: JobRecord) => unknown): number => jobs().filter(isCounted).length;
  gauge(
    registry,
    { name: 'millrace_coordinator_leader', help: '1 on the leading coordinator, and 0 on a standby.' },
    () => [[Number(coordinator().isLeader)]],
  );
  gauge(
    registry,
    { name: 'millrace_jobs', help: 'The jobs that are on record.', labelNames: ['state'] },
    () => Object.keys(JOB_TRANSITIONS).map((state) => [count((job) => job.state === state), { state }]),
  );
  gauge(registry, { name: 'millrace_jobs_waiting', help: 'Running jobs that have no workers.' }, () => [
    [count((job) => job.state === 'running' && job.waiting)],
  ]);
  for (const [field, help] of [
    ['objective', 'The latest objective of the job in each lane.'],
    ['gap', 'How far the job in each lane still is from its optimum, as its stage measures that.'],
  ] as const) {
    gauge(registry, { name: `millrace_job_${field}`, help, labelNames: ['lane'] }, () =>
      jobs().flatMap(({ state, run, progress }): Sample[] => {
        const value = progress?.[field];
        return state === 'running' && run && typeof value === 'number' ? [[value, { lane: run.lane }]] : [];
      }),
    );
  }
}
