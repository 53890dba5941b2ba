import { topicOf } from '#cluster';
import { Cluster, type DeploymentSpec, type DeploymentView, Model } from '#sdk';
import type { CommonFlags, ReadFlags } from '../commands/flags.js';
import { brief, columns, report } from '../terminal/print.js';
import { isModelFile, nameOfFile } from './open-model.js';
import { readOptionsFrom } from './spec-from-flags.js';

type DeployFlags = CommonFlags & ReadFlags & Omit<DeploymentSpec, 'model' | 'read'> & { name?: string };

export async function deploy(reference: string, flags: DeployFlags): Promise<void> {
  const cluster = new Cluster(flags.cluster);
  const { from, guarantee, keep, encoding } = flags;
  const [input, output] = [flags.input, flags.output].map((topic) => topicOf(topic) ?? topic);
  const read = readOptionsFrom(flags);
  let model = reference;
  if (isModelFile(reference)) {
    // It is pinned and not promoted, so other deployments of the same name go on as they were.
    const { name, version } = await cluster.upload(nameOfFile(reference), await Model.load(reference), {
      promote: false,
    });
    model = `${name}@${version}`;
  }
  const deployment = await cluster.deploy(flags.name ?? model.split('@')[0], {
    model,
    input,
    output,
    from,
    guarantee,
    keep,
    encoding,
    read,
  });
  report(flags, deployment, ({ name, serving }) => [
    `Deployed ${name}: ${serving} scores ${input} into ${output}. What it cannot score goes to ${output}.dlq.`,
  ]);
}

export async function list(flags: CommonFlags): Promise<void> {
  report(flags, { deployments: await new Cluster(flags.cluster).deployments() }, ({ deployments }) =>
    deployments.length === 0
      ? ['There are no deployments. `millrace deploy` makes one.']
      : columns([
          ['NAME', 'SERVING', 'INPUT', 'OUTPUT', 'PREDICTORS', 'LAG'],
          ...deployments.map(({ name, serving, input, output, predictors, lag }) => [
            name,
            serving,
            input,
            output,
            predictors,
            lag,
          ]),
        ]),
  );
}

export async function show(name: string, flags: CommonFlags): Promise<void> {
  report(flags, await new Cluster(flags.cluster).deployment(name), (deployment: DeploymentView) =>
    columns(Object.entries(deployment).map(([field, value]) => [field, brief(value)])),
  );
}

export async function remove(name: string, flags: CommonFlags): Promise<void> {
  await new Cluster(flags.cluster).undeploy(name);
  report(flags, { deleted: name }, () => [`Stopped ${name}. Its topics are as they were.`]);
}
