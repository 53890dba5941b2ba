import type { z } from 'zod';
import { type JobSpec, parseJobSpec, type TrainResult, type trainSpec } from '#cluster';
import { loadExtensions } from './extensions.js';
import { runJob } from './local/run-job.js';
import { Model } from './model.js';
import type { RunOptions, Source } from './options.js';

/** The same object as a spec file, except that its source may also be records in memory. */
export type Spec = Omit<z.input<typeof trainSpec>, 'source'> & { readonly source: Source };

export interface Training extends TrainResult {
  readonly model: Model;
}

/** Trains a pipeline in this process. */
export async function train(spec: Spec, options: RunOptions = {}): Promise<Training> {
  await loadExtensions();
  const job = checkedSpec(spec, 'train');
  const { result, model } = await runJob<TrainResult>(job, { source: spec.source }, options);
  return { ...result, model: new Model(model!) };
}

/** The job's own spec, in which records in memory are only named. */
export function checkedSpec(spec: { readonly source: Source }, kind: string): JobSpec {
  const source = spec?.source;
  const isInMemory = typeof source === 'object' && source !== null && Symbol.iterator in source;
  return parseJobSpec({ ...spec, kind, source: isInMemory ? 'records' : source });
}
