// The command and environment that the Compose file or a manifest gives each service.
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { parse, parseAllDocuments } from 'yaml';
import { scratch } from '#testing/data.js';
import { freePort } from '#testing/waiting.js';
import { IMAGE } from './dockerfile.js';
import { ROOT } from './tools.js';

export const ROLES = ['coordinator', 'worker', 'predictor'];

export const readText = (path) => readFileSync(join(ROOT, path), 'utf8');
export const objectsOf = (text) => parseAllDocuments(text).flatMap((document) => document.toJS() ?? []);

export const COMPOSE = parse(readText('docker-compose.yml'), { merge: true });

const imageEnvironment = Object.fromEntries(Object.entries(IMAGE.env).filter(([name]) => name !== 'PATH'));

export function composeContainer(role) {
  const { command, environment } = COMPOSE.services[role];
  const given = Object.entries(environment).map(([name, value]) => [
    name,
    value.replace(/\$\{\w+:-(.*)\}/, '$1'),
  ]);
  return { args: command, env: { ...imageEnvironment, ...Object.fromEntries(given) } };
}

export function podOf(objects, role) {
  const isWanted = ({ kind, metadata }) => kind === 'Deployment' && metadata.name.endsWith(role);
  return objects.find(isWanted).spec.template.spec;
}

/** Does the kubelet's part. Each mounted key of a Secret is a file that holds SECRET/KEY. */
export function podContainer({ containers: [container], volumes = [] }) {
  const files = new Map();
  for (const { name, mountPath } of container.volumeMounts ?? []) {
    for (const { secret } of volumes.find((volume) => volume.name === name).projected?.sources ?? []) {
      for (const { key, path } of secret.items)
        files.set(`${mountPath}/${path}`, scratch(basename(path), `${secret.name}/${key}`));
    }
  }
  const given = container.env.map(({ name, value, valueFrom }) => {
    if (!valueFrom) return [name, files.get(value) ?? value];
    const [section, resource] = valueFrom.resourceFieldRef.resource.split('.');
    return [name, String(container.resources[section][resource])];
  });
  return { args: container.args, env: { ...imageEnvironment, ...Object.fromEntries(given) } };
}

/** The only variables that a test changes: where to listen, and which broker and topics to use. */
export async function addresses(brokers, prefix) {
  return {
    MILLRACE_HOST: '127.0.0.1',
    MILLRACE_PORT: String(await freePort()),
    MILLRACE_BROKERS: brokers,
    MILLRACE_TOPIC_PREFIX: prefix,
  };
}
