import { errorOf } from '#engine';
import { Cluster, type JobView } from '#sdk';
import type { CommonFlags } from '../commands/flags.js';
import { brief, columns, report } from '../terminal/print.js';
import { describeCycles } from './cycles.js';
import { watching } from './remote-job.js';

export async function list(flags: CommonFlags): Promise<void> {
  report(flags, { jobs: await new Cluster(flags.cluster).jobs() }, ({ jobs }) =>
    jobs.length === 0
      ? ['There are no jobs. `millrace train --cluster URL` submits one.']
      : columns([
          ['ID', 'STATE', 'KIND', 'NAME', 'SOURCE', 'SUBMITTED'],
          ...jobs.map(({ id, state, spec, submittedAt }) => [
            id,
            state,
            spec.kind ?? 'train',
            spec.name ?? spec.model,
            spec.source,
            submittedAt,
          ]),
        ]),
  );
}

export async function show(id: string, flags: CommonFlags): Promise<void> {
  report(flags, await new Cluster(flags.cluster).job(id), (job) => [
    ...describe(job),
    ...describeCycles(job),
  ]);
}

export async function watch(id: string, flags: CommonFlags): Promise<void> {
  const job = await watching((options) => new Cluster(flags.cluster).wait(id, options));
  report(flags, job, describe);
  if (job.state !== 'succeeded')
    throw job.error ? errorOf(job.error) : new Error(`job ${id} was ${job.state}.`);
}

export async function cancel(id: string, flags: CommonFlags): Promise<void> {
  report(flags, await new Cluster(flags.cluster).cancelJob(id), ({ state }) => [`Job ${id} is ${state}.`]);
}

export async function remove(id: string, flags: CommonFlags): Promise<void> {
  await new Cluster(flags.cluster).deleteJob(id);
  report(flags, { deleted: id }, () => [`Deleted job ${id}.`]);
}

function describe({
  id,
  state,
  waiting,
  error,
  spec,
  submittedAt,
  finishedAt,
  progress,
  result,
}: JobView): string[] {
  const facts = {
    id,
    state,
    waiting,
    error: error?.message,
    ...spec,
    submittedAt,
    finishedAt,
    ...(result ?? progress),
  };
  return columns(
    Object.entries(facts).flatMap(([name, value]) => (value === undefined ? [] : [[name, brief(value)]])),
  );
}
