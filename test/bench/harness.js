// What the benchmark cases share: a cache, the peers, and one way to measure.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cleanEnvironment, CLI } from '../support/cli.js';
import { CACHE } from '../support/kafka/jars.js';
import { NoBrokerError, startKafka } from '../support/kafka/start.js';
import { pipInstall, pythonIn } from '../support/python.js';

export { CACHE };
export const REPEATS = Number(process.env.BENCH_REPEATS ?? 3);

/** A case throws this when the machine lacks something that it needs. */
export class Unavailable extends Error {}

/** A broker with the JVM settings that Kafka ships with. Gives `{ brokers, stop }`. */
export function startBroker() {
  return startKafka({ jvm: 'stock' }).catch((error) => {
    throw error instanceof NoBrokerError ? new Unavailable(error.message) : error;
  });
}

/** The path of a generated file. `make(path)` writes it, the first time. */
export async function cached(name, make) {
  const path = join(CACHE, 'data', name);
  if (existsSync(path)) return path;
  mkdirSync(join(CACHE, 'data'), { recursive: true });
  const partial = join(CACHE, 'data', `partial-${process.pid}-${name}`);
  await make(partial);
  renameSync(partial, path);
  return path;
}

/** The peers' Python, with these packages installed. */
export function python(...packages) {
  const folder = join(CACHE, 'peers');
  pipInstall(folder, ...packages);
  return pythonIn(folder);
}

export const peerScript = (name) => fileURLToPath(new URL(`peers/${name}`, import.meta.url));

/** Runs a program. Gives the JSON of its last line, if it is that, with `wallSeconds` and `peakMb`. */
export function measure(command, args, env = {}) {
  if (!existsSync('/usr/bin/time')) throw new Unavailable('GNU time is not installed');
  const startedMs = performance.now();
  const { status, stdout, stderr } = spawnSync('/usr/bin/time', ['-f', '%M', command, ...args.map(String)], {
    env: cleanEnvironment({
      OPENBLAS_CORETYPE: undefined,
      OPENBLAS_L2_SIZE: undefined,
      BENCH_CACHE: join(CACHE, 'data'),
      ...env,
    }),
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  const wallSeconds = (performance.now() - startedMs) / 1000;
  if (status === 127) throw new Unavailable(`${command} is not installed`);
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} failed:\n${stderr.slice(-2000)}`);
  const last = (text) => text.trimEnd().split('\n').at(-1);
  return {
    ...(last(stdout).startsWith('{') && JSON.parse(last(stdout))),
    wallSeconds,
    peakMb: Number(last(stderr)) / 1024,
  };
}

/** `millrace ... --json`, measured. A training's `seconds` become `readSeconds` and `fitSeconds`. */
export function measureMillrace(args, env) {
  const { seconds, ...result } = measure(process.execPath, [CLI, ...args, '--json'], env);
  return { ...result, readSeconds: seconds?.read, fitSeconds: seconds?.fit };
}

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Runs the contenders in turn, several times. Gives each one's medians, field by field. */
export async function inTurns(contenders, repeats = REPEATS) {
  const runs = contenders.map(() => []);
  for (let turn = 0; turn < repeats; turn++)
    for (const [i, run] of contenders.entries()) runs[i].push(await run());
  const middle = (results, field, value) =>
    typeof value === 'number' ? median(results.map((each) => each[field])) : value;
  return runs.map((results) =>
    Object.fromEntries(
      Object.entries(results[0]).map(([field, value]) => [field, middle(results, field, value)]),
    ),
  );
}
