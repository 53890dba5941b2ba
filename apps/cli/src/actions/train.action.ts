import { existsSync } from 'node:fs';
import type { TrainResult } from '#cluster';
import { Cluster, learn, Model, type Spec, train as trainHere } from '#sdk';
import { InputError } from '#table';
import type { CommonFlags } from '../commands/flags.js';
import { brief, columns, count, formatNumber, report, warn } from '../terminal/print.js';
import { withProgress } from '../terminal/progress-bar.js';
import { stopSignal } from '../terminal/stop-signal.js';
import { checkOutFile } from './out-file.js';
import { clusterFor, watching } from './remote-job.js';
import { type SpecFlags, specFrom } from './spec-from-flags.js';
import { warnOf } from './warnings.js';

export interface TrainFlags extends CommonFlags, SpecFlags {
  readonly out?: string;
  readonly start?: string;
  readonly detach?: boolean;
}

type Summary = TrainResult & { name?: string; version?: number; out?: string };

export async function train(stages: string, source: string | undefined, flags: TrainFlags): Promise<void> {
  const spec = (await specFrom(stages, source, flags)) as Spec & { source: string };
  const { out, brokers, threads } = flags;
  if (out !== undefined) checkOutFile(out, [stages, spec.source]);
  if (spec.retrain && out !== undefined && !flags.detach) return keepCurrent(spec, out, flags);
  const url = clusterFor(flags, spec.source);
  if (flags.start !== undefined && url)
    throw new InputError('--start is for one process. On a cluster, --every goes on from the live version.');
  if (flags.detach || spec.retrain) return submitDetached(spec, flags);

  let result: Summary;
  let model: Model | undefined;
  if (url) {
    const cluster = new Cluster(url);
    result = await watching((options) => cluster.train(spec, options));
    if (out !== undefined) model = await cluster.download(`${result.name}@${result.version}`);
  } else {
    const start = flags.start === undefined ? undefined : await Model.load(flags.start);
    ({ model, ...result } = await withProgress((bar) =>
      trainHere(spec, { brokers, threads, start, onProgress: (update) => bar.update(update) }),
    ));
  }
  if (out !== undefined) await model!.save(out);
  warnOf(result);
  report(flags, { ...result, ...(!url && (await register(model!, flags))), out }, describeTraining);
}

/** Gives a model that was trained here the name that --name asks for. */
export async function register(
  model: Model,
  { name, cluster, promote }: TrainFlags,
): Promise<Pick<Summary, 'name' | 'version'>> {
  if (name !== undefined && cluster)
    return { name, version: (await new Cluster(cluster).upload(name, model, { promote })).version };
  if (name !== undefined) warn(`${name} is not registered, since no cluster is given. Add --cluster URL.`);
  return {};
}

/** It goes on from its own output, so it can be killed and run again. */
async function keepCurrent(spec: Spec, out: string, flags: TrainFlags): Promise<void> {
  const { brokers, threads } = flags;
  const from = existsSync(out) ? out : flags.start;
  const start = from === undefined ? undefined : await Model.load(from);
  for await (const { model, ...version } of learn(spec, { brokers, threads, start, signal: stopSignal() })) {
    await model.save(out);
    warnOf(version);
    report(flags, { ...version, out }, ({ rows, digest, metrics }) => [
      [digest.slice(0, 12), count(rows, 'row'), ...(metrics ? [brief(metrics)] : [])].join('  '),
    ]);
  }
}

export async function submitDetached(spec: object, flags: TrainFlags): Promise<void> {
  const what = flags.detach ? '--detach' : 'retraining';
  if (!flags.cluster) throw new InputError(`${what} needs a cluster. Add --cluster URL.`);
  if (flags.out) throw new InputError(`${what} returns before there is a model to write. Drop --out.`);
  const job = await new Cluster(flags.cluster).submit(spec);
  report(flags, job, ({ id }) => [id]);
  if (process.stderr.isTTY) console.error(`Submitted. Follow it with \`millrace jobs show ${job.id}\`.`);
}

export function describeTraining(summary: Summary): string[] {
  const { rows, blocks, rounds, converged, objective, seconds, features, digest, name, version, out } =
    summary;
  const kinds = [...new Set(features.map(({ kind }) => kind))].map((kind) => {
    const all = features
      .filter((each) => each.kind === kind)
      .map((each) => each.name + (kind === 'vector' && each.width ? ` (${each.width})` : ''));
    return [kind, all.slice(0, 12).join(', ') + (all.length > 12 ? ` and ${all.length - 12} more` : '')];
  });
  const places = [name && `${name}@${version}`, out].filter(Boolean);
  return columns([
    ['rows', `${rows.toLocaleString('en-US')} in ${count(blocks, 'block')}`],
    ...kinds.map(([kind, list]) => [`${kind} columns`, list]),
    ['fit', `${converged ? 'converged' : 'not converged'} after ${count(rounds, 'round')}`],
    ...(typeof objective === 'number' ? [['objective', formatNumber(objective)]] : []),
    ...(summary.metrics ? [['test then train', brief(summary.metrics)]] : []),
    ['seconds', `${seconds.read.toFixed(2)} to read, ${seconds.fit.toFixed(2)} to fit`],
    ['digest', digest],
    ['model', places.join(', ') || 'not saved; add --out FILE to keep it'],
  ]);
}
