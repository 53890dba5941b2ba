import type { z } from 'zod';
import { parseJobSpec, type TrainResult, type trainSpec } from '#cluster';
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
  const source = spec?.source;
  const isInMemory = typeof source === 'object' && source !== null && Symbol.iterator in source;
  const checked = parseJobSpec({ ...spec, kind: 'train', source: isInMemory ? 'records' : source });
  const { result, model } = await runJob<TrainResult>(checked, { source }, options);
  return { ...result, model: new Model(model!) };
}
