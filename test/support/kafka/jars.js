// Kafka's jars, fetched once by Maven into the user's cache.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const CACHE = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'millrace');

const POM = fileURLToPath(new URL('pom.xml', import.meta.url));
const JARS = join(
  CACHE,
  `kafka-${createHash('sha256').update(readFileSync(POM)).digest('hex').slice(0, 12)}`,
);

export const runs = (command, ...args) => spawnSync(command, args, { timeout: 20_000 }).status === 0;

export function canRunJars() {
  return runs('java', '-version') && (existsSync(JARS) || runs('mvn', '--version'));
}

/** Tests want a quick start and little memory. Benchmarks want the heap and collector of Kafka's own start script. */
const JVM_OPTIONS = {
  light: ['-Xms512m', '-Xmx1g', '-XX:+UseSerialGC'],
  stock: [
    '-Xms1g',
    '-Xmx1g',
    '-XX:+UseG1GC',
    '-XX:MaxGCPauseMillis=20',
    '-XX:InitiatingHeapOccupancyPercent=35',
  ],
};

/** The arguments of `java` that run one of Kafka's main classes. */
export function javaArguments(mainClass, args, jvm = 'light') {
  if (!existsSync(JARS)) fetchJars();
  const options = [...JVM_OPTIONS[jvm], '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn'];
  return [...options, '-cp', join(JARS, '*'), mainClass, ...args];
}

function fetchJars() {
  console.error('Fetching Apache Kafka with Maven, once...');
  mkdirSync(CACHE, { recursive: true });
  const draft = `${JARS}.${process.pid}`;
  const goal = ['-q', '-B', '-f', POM, 'dependency:copy-dependencies', `-DoutputDirectory=${draft}`];
  const { status, stdout } = spawnSync('mvn', goal, { encoding: 'utf8' });
  if (status !== 0) throw new Error(`Maven could not fetch Kafka:\n${stdout}`);
  if (!existsSync(JARS)) renameSync(draft, JARS);
}
