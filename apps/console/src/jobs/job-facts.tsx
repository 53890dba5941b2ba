/** What the list of jobs and a job's own page both say of it. */
import type { VNode } from 'preact';
import type { JobState, JobView } from '#cluster';
import { capitalized, duration, NONE } from '../format.js';
import { Badge } from '../parts/facts.js';
import type { Tone } from '../parts/page.js';

const TONES: Readonly<Record<JobState, Tone>> = {
  standing: 'busy',
  queued: 'plain',
  running: 'busy',
  succeeded: 'good',
  failed: 'bad',
  cancelled: 'plain',
};

export function StateBadge({ job: { state, waiting } }: { job: JobView }): VNode {
  return state === 'running' && waiting ? (
    <Badge tone="warn">waiting</Badge>
  ) : (
    <Badge tone={TONES[state]}>{state}</Badge>
  );
}

export function titleOf({ spec, modelVersion }: JobView): string {
  const { kind = 'train', name = modelVersion ?? spec.source } = spec;
  return `${capitalized(kind)} ${name}`;
}

export function pipelineOf({ spec }: JobView): string | undefined {
  return (spec as { stages?: { use: string }[] }).stages?.map(({ use }) => use).join(' → ');
}

/** The NAME@VERSION that it registered. */
export function productOf({ result }: JobView): string | undefined {
  const { name, version } = (result ?? {}) as { name?: string; version?: number };
  return version === undefined ? undefined : `${name}@${version}`;
}

export function runningTimeOf({ state, startedAt, finishedAt }: JobView): string {
  if (!startedAt || state === 'standing') return NONE;
  return duration((finishedAt ? Date.parse(finishedAt) : Date.now()) - Date.parse(startedAt));
}
