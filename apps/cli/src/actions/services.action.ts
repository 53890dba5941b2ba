import { setMaxListeners } from 'node:events';
import type { Environment, LoadedModel } from '#cluster';
import { Model } from '#sdk';
import { environmentOf } from '#sdk/options.js';
import { runService, type ServiceDefinition, settingsFrom } from '#service';
import { InputError, quote } from '#table';
import { coordinator } from '../../../coordinator/src/main.js';
import { predictor, serve } from '../../../predictor/src/main.js';
import { worker } from '../../../worker/src/main.js';
import type { CommonFlags } from '../commands/flags.js';
import { exitWith } from '../terminal/failure.js';
import { stopSignal } from '../terminal/stop-signal.js';
import { isModelFile, nameOfFile } from './open-model.js';

interface ServiceFlags extends CommonFlags {
  readonly port?: number;
  readonly host?: string;
}

export const runCoordinator = (flags: ServiceFlags): Promise<void> => run([coordinator], flags);
export const runWorker = (flags: ServiceFlags): Promise<void> => run([worker], flags);
export const runPredictor = (flags: ServiceFlags): Promise<void> => run([predictor], flags);
export const runAll = (flags: ServiceFlags): Promise<void> => run([coordinator, worker, predictor], flags);

export async function runServe(files: string[], flags: ServiceFlags): Promise<void> {
  const models = new Map<string, LoadedModel>();
  for (const file of files) {
    const [, given, rest] = /^(\w[\w.-]*)=(.+)$/.exec(file) ?? [];
    const [name, path] = given && isModelFile(rest) ? [given, rest] : [nameOfFile(file), file];
    if (models.has(name))
      throw new InputError(`two models would be named ${quote(name)}. Give one as NAME=FILE.`);
    models.set(name, (await Model.load(path)).loaded);
  }
  await run([serve(models)], flags);
}

/** Services that share a process take consecutive ports. */
async function run(services: readonly ServiceDefinition[], flags: ServiceFlags): Promise<void> {
  const env: Environment = {
    ...environmentOf(flags),
    ...(flags.host !== undefined && { MILLRACE_HOST: flags.host }),
    ...(flags.port !== undefined && { MILLRACE_PORT: String(flags.port) }),
  };
  const { MILLRACE_PORT: port, MILLRACE_DRAIN_MS: drainMs } = settingsFrom(env);
  const signal = stopSignal();
  setMaxListeners(0); // Every task of a service listens to its signals.
  signal.addEventListener('abort', () => {
    const overdue = new Error(
      `the work in hand took over ${drainMs} ms to put away. Another process will take it up.`,
    );
    setTimeout(exitWith, drainMs, overdue).unref();
  });
  await Promise.all(
    services.map((service, i) =>
      runService(service, port ? { ...env, MILLRACE_PORT: String(port + i) } : env, signal),
    ),
  );
}
