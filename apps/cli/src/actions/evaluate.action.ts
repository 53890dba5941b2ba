import { topicOf } from '#cluster';
import { Cluster, type EvaluateOptions, type Evaluation } from '#sdk';
import type { CommonFlags, ReadFlags } from '../commands/flags.js';
import { columns, report } from '../terminal/print.js';
import { isModelFile, openModel } from './open-model.js';
import { watching } from './remote-job.js';
import { readOptionsFrom } from './spec-from-flags.js';

type EvaluateFlags = CommonFlags & ReadFlags & Pick<EvaluateOptions, 'top' | 'relevantFrom'>;

export async function evaluate(reference: string, source: string, flags: EvaluateFlags): Promise<void> {
  report(flags, await measure(reference, source, flags), ({ rows, metrics }) =>
    columns([['rows', rows], ...Object.entries(metrics)]),
  );
}

/** The cluster does the work if it has both the model and the rows. */
async function measure(reference: string, source: string, flags: EvaluateFlags): Promise<Evaluation> {
  const { cluster, brokers, threads, top, relevantFrom } = flags;
  const settings = { read: readOptionsFrom(flags), top, relevantFrom };
  if (cluster && !isModelFile(reference) && topicOf(source) !== undefined) {
    return watching((options) =>
      new Cluster(cluster).evaluate({ model: reference, source, ...settings }, options),
    );
  }
  return (await openModel(reference, flags)).model.evaluate(source, { ...settings, brokers, threads });
}
