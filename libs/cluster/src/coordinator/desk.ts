/** Every change that a caller can ask for. Only the leader makes them. Arguments and results are plain data. */
import { deploy, undeploy } from './deployment-desk.js';
import { cancelJob, deleteJob, submitJob } from './job-desk.js';
import { deleteModel, promoteVersion, pruneModel, rollBack, uploadModel } from './model-desk.js';
import type { Office } from './office.js';

const DESK = {
  submitJob,
  cancelJob,
  deleteJob,
  uploadModel,
  promoteVersion,
  rollBack,
  pruneModel,
  deleteModel,
  deploy,
  undeploy,
};

export type Verb = keyof typeof DESK;
export type ArgumentsOf<V extends Verb> =
  Parameters<(typeof DESK)[V]> extends [Office, ...infer Rest] ? Rest : never;
export type ResultOf<V extends Verb> = Awaited<ReturnType<(typeof DESK)[V]>>;

export interface Command {
  readonly verb: Verb;
  readonly args: readonly unknown[];
}

export async function execute(office: Office, { verb, args }: Command): Promise<unknown> {
  if (!Object.hasOwn(DESK, verb)) throw new Error(`the leading coordinator cannot ${verb}. Upgrade it.`);
  await office.ledger.whole();
  return (DESK[verb] as (office: Office, ...args: unknown[]) => unknown)(office, ...args);
}
