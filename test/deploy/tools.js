// The outside programs that check deploy/. A test whose program is missing skips, and names it.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { run } from '../support/cli.js';
import { CACHE } from '../support/kafka/jars.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CHART = join(ROOT, 'deploy/helm/millrace');

/** A Python environment that fetch-tools.js fills. The other programs go into its `bin` too. */
export const TOOLS = join(CACHE, 'deploy-tools');

export function pathOf(program) {
  const folders = [join(TOOLS, 'bin'), ...process.env.PATH.split(delimiter)];
  return folders.map((folder) => join(folder, program)).find(existsSync);
}

export const lacks = (...programs) => !programs.every(pathOf);

/** The output of a program that must succeed. */
export async function outputOf(program, args, options) {
  const { status, stdout, stderr } = await run(pathOf(program) ?? program, args, { cwd: ROOT, ...options });
  if (status !== 0) throw new Error(`${program} ended with ${status}:\n${stdout}${stderr}`);
  return stdout;
}
