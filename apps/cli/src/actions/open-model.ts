import { statSync } from 'node:fs';
import { basename } from 'node:path';
import { Model } from '#sdk/model.js';
import { Cluster } from '#sdk/remote/cluster.js';
import { InputError, quote } from '#table';
import type { CommonFlags } from '../commands/flags.js';

export function isModelFile(reference: string): boolean {
  return /[/\\]/.test(reference) || statSync(reference, { throwIfNoEntry: false })?.isFile() === true;
}

/** The name that a model file goes by on a cluster or a server. */
export function nameOfFile(path: string): string {
  return (
    basename(path)
      .replace(/(?<=.)\.[^.]*$/, '')
      .replace(/[^\w.-]+/g, '-')
      .replace(/^[\W_]+/, '')
      .slice(0, 100) || 'model'
  );
}

/** A MODEL argument. A file wins over a name on the cluster. `id` is NAME@VERSION, and a file is version 1. */
export async function openModel(
  reference: string,
  flags: CommonFlags,
): Promise<{ model: Model; id: string }> {
  if (!flags.cluster && !isModelFile(reference)) {
    throw new InputError(
      `there is no file ${quote(reference)}. Check the path or, for a model on a cluster, add --cluster URL.`,
    );
  }
  if (isModelFile(reference)) return { model: await Model.load(reference), id: `${nameOfFile(reference)}@1` };
  const cluster = new Cluster(flags.cluster);
  const { name, version } = await cluster.version(reference);
  return { model: await cluster.download(`${name}@${version}`), id: `${name}@${version}` };
}
