import { cpSync, existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { scratch } from '#testing/data.js';
import { COMPOSE, composeContainer, readText, ROLES } from './containers.js';
import { lacks, outputOf, ROOT } from './tools.js';

const services = Object.values(COMPOSE.services);
const mountsOf = ({ volumes = [] }) =>
  volumes.filter((each) => each.startsWith('.')).map((each) => each.split(':'));

describe('docker-compose.yml', () => {
  test.skipIf(lacks('docker-compose'))('is accepted by docker-compose', async () => {
    const names = await outputOf('docker-compose', ['config', '--services']);
    expect(names.trim().split('\n').sort()).toEqual([...ROLES, 'grafana', 'kafka', 'prometheus'].sort());
  });

  test('publishes on loopback only', () => {
    expect(services.flatMap(({ ports = [] }) => ports)).toEqual(
      Array(5).fill(expect.stringMatching(/^127\.0\.0\.1:/)),
    );
  });

  test('mounts only what exists, and where Grafana is told to look', () => {
    for (const [source] of services.flatMap(mountsOf))
      expect(existsSync(join(ROOT, source)), source).toBe(true);
    const { grafana } = COMPOSE.services;
    const [{ options }] = parse(readText('deploy/compose/grafana-dashboards.yml')).providers;
    const [folder] = mountsOf(grafana).find(([, target]) => target === options.path);
    const home = grafana.environment.GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH;
    expect(JSON.parse(readText(home.replace(options.path, folder))).title).toBe('Millrace training');
  });

  test('has Prometheus scrape each service at its port', () => {
    const { scrape_configs: jobs } = parse(readText('deploy/compose/prometheus.yml'));
    expect(jobs.flatMap((job) => job.dns_sd_configs).map(({ names, port }) => `${names}:${port}`)).toEqual(
      ROLES.map((role) => `${role}:${composeContainer(role).env.MILLRACE_PORT}`),
    );
  });

  test.skipIf(lacks('promtool'))('gives Prometheus files that promtool accepts', async () => {
    const config = scratch('prometheus.yml');
    for (const [source, target] of mountsOf(COMPOSE.services.prometheus))
      cpSync(join(ROOT, source), join(dirname(config), basename(target)));
    expect(await outputOf('promtool', ['check', 'config', config])).toMatch(/SUCCESS: [1-9]\d* rules found/);
  });
});
