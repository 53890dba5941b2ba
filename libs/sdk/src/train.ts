import type { z } from 'zod';
import {
  type JobSpec,
  parseJobSpec,
  resumes,
  type TrainResult,
  type TrainSpec,
  type trainSpec,
} from '#cluster';
import { isOnline } from '#ml';
import { InputError } from '#table';
import { loadExtensions } from './extensions.js';
import { topicOfSource } from './local/read-source.js';
import { runJob } from './local/run-job.js';
import { Model } from './model.js';
import type { RunOptions, Source } from './options.js';

/** The same object as a spec file, except that its source may also be records in memory. */
export type Spec = Omit<z.input<typeof trainSpec>, 'source'> & { readonly source: Source };

export interface Training extends TrainResult {
  readonly model: Model;
}

export interface TrainOptions extends RunOptions {
  /** An online model to go on with, or any other to start warm from. */
  readonly start?: Model;
}

/** Trains a pipeline in this process. */
export async function train(spec: Spec, options: TrainOptions = {}): Promise<Training> {
  await loadExtensions();
  const { start } = options;
  const job = following(start, checkedSpec(spec, 'train') as TrainSpec);
  const inputs = { source: spec.source, start: start && { model: start.loaded } };
  const { result, model } = await runJob<TrainResult>(job, inputs, options);
  return { ...result, model: new Model(model!) };
}

/** On its own topic, an online model goes on from its own offsets, unless the spec says where to begin. */
function following(start: Model | undefined, spec: TrainSpec): TrainSpec {
  if (!start || !isOnline(spec.stages)) return spec;
  if (!resumes(spec, start.loaded)) {
    throw new InputError(
      'the model to go on with has other stages, labels or features. Give the same ones, or start a new model.',
    );
  }
  const from = learnedOffsets(start, topicOfSource(spec.source));
  const isPlaced = (spec.range?.from ?? spec.range?.last) !== undefined;
  return from && !isPlaced ? { ...spec, range: { ...spec.range, from, exact: true } } : spec;
}

/** Where in each partition the model's training stopped, if it was on this topic. */
export function learnedOffsets(model: Model | undefined, topic: string | undefined): number[] | undefined {
  const source = model?.loaded.document.lineage.source;
  return source?.topic === topic ? source?.ranges.map(({ end }) => end) : undefined;
}

/** The job's own spec, in which records in memory are only named. */
export function checkedSpec(spec: { readonly source: Source }, kind: string): JobSpec {
  const source = spec?.source;
  const isInMemory = typeof source === 'object' && source !== null && Symbol.iterator in source;
  return parseJobSpec({ ...spec, kind, source: isInMemory ? 'records' : source });
}
