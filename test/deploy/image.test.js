import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Cluster } from '#sdk';
import { cleanEnvironment } from '#testing/cli.js';
import { scratch } from '#testing/data.js';
import { canRunJars } from '#testing/kafka/jars.js';
import { startJavaCluster } from '#testing/kafka/java-broker.js';
import { noisyRows } from '#testing/long-job.js';
import { freePort, until } from '#testing/waiting.js';
import { addresses, COMPOSE, composeContainer, ROLES } from './containers.js';
import { IMAGE, INSTRUCTIONS, isInContext, replay } from './dockerfile.js';
import { lacks, outputOf, ROOT } from './tools.js';

/** A broker with the Compose file's settings, on loopback. Gives the address that it publishes. */
async function startComposeKafka(internalPort) {
  const configure = ({ port, controllerPort }) => {
    const ports = { 9092: port, 19092: internalPort, 19093: controllerPort };
    const given = Object.entries(COMPOSE.services.kafka.environment).map(([name, value]) => [
      name.slice('KAFKA_'.length).toLowerCase().replaceAll('_', '.'),
      value.replace(/[\w.]+:(\d+)/g, (_, each) => `127.0.0.1:${ports[each]}`),
    ]);
    return {
      // Kafka's defaults, which the test broker's would otherwise hide.
      'offsets.topic.replication.factor': 3,
      'transaction.state.log.replication.factor': 3,
      'transaction.state.log.min.isr': 2,
      'group.min.session.timeout.ms': 6000,
      ...Object.fromEntries(given.filter(([name]) => name !== 'log.dirs')),
    };
  };
  const { brokers, stop } = await startJavaCluster({ configure });
  onTestFinished(stop);
  return brokers;
}

describe('the Dockerfile', () => {
  test.skipIf(lacks('hadolint'))('passes hadolint', async () => {
    expect(await outputOf('hadolint', ['deploy/Dockerfile'])).toBe('');
  });

  test('runs as a user who is not root, and copies only what its context has', () => {
    expect(IMAGE.user).toMatch(/^[1-9]\d*:[1-9]\d*$/);
    const sources = INSTRUCTIONS.filter(
      ([keyword, text]) => keyword === 'COPY' && !text.startsWith('--from'),
    ).flatMap(([, text]) => text.split(' ').slice(0, -1));
    expect(sources).toContain('package-lock.json');
    expect(sources.filter((path) => !existsSync(join(ROOT, path)) || !isInContext(path))).toEqual([]);
  });

  test.skipIf(!process.env.MILLRACE_TEST_IMAGE || !canRunJars())(
    "replayed in a clean folder, trains and scores on Compose's broker (npm run test:deploy)",
    { timeout: 900_000 },
    async () => {
      const folder = dirname(scratch('image'));
      // Three node_modules take longer to remove than a test process is given to end.
      onTestFinished(() => rm(folder, { recursive: true }), 240_000);
      const root = await replay(folder);
      expect(existsSync(join(root, 'app/node_modules/typescript'))).toBe(false);
      const PATH = root + IMAGE.env.PATH.replace('$PATH', process.env.PATH);
      const [entrypoint] = IMAGE.entrypoint;
      const internalPort = await freePort();

      // The services start first, as they may under Compose.
      const urls = {};
      for (const role of ROLES) {
        const { args, env } = composeContainer(role);
        const where = await addresses(`127.0.0.1:${internalPort}`, 'millrace');
        const child = spawn(entrypoint, args, {
          cwd: join(root, 'app'),
          env: cleanEnvironment({ ...env, ...where, PATH }),
          stdio: ['ignore', 'ignore', 'inherit'],
        });
        const closed = once(child, 'close');
        onTestFinished(() => (child.kill('SIGKILL'), closed));
        urls[role] = `http://127.0.0.1:${where.MILLRACE_PORT}`;
      }
      const brokers = await startComposeKafka(internalPort);
      for (const url of Object.values(urls))
        await until(url, () =>
          fetch(`${url}/readyz`).then(
            ({ ok }) => ok,
            () => false,
          ),
        );

      const env = { PATH, MILLRACE_BROKERS: brokers, MILLRACE_CLUSTER: urls.coordinator };
      const command = (...args) => outputOf('env', [entrypoint, ...args], { env });
      await command('load', scratch('rows.json', JSON.stringify(noisyRows())), 'kafka:rows');
      await command('train', 'standard-scaler,svm', 'kafka:rows', '--name', 'm');
      await command('deploy', 'm', '--input', 'rows', '--output', 'scored', '--from', 'earliest');
      const cluster = new Cluster(urls.coordinator);
      await until('the rows to be scored', async () => (await cluster.deployment('m')).lag === 0);
      expect(await command('doctor')).toContain('0 problems, 0 warnings.');
      const response = await fetch(`${urls.predictor}/v1/models/m/predict`, {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify({ records: [{ x: 300, y: 3 }] }),
      });
      expect(await response.json()).toMatchObject({ predictions: [{ prediction: 'up' }] });
    },
  );
});
