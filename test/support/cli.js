// Runs the built command as a user would.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';

export const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));

/** This process's environment, without the developer's own Millrace settings. */
export function cleanEnvironment(env = {}) {
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('MILLRACE_'))),
    ...env,
  };
}

/** Gives `{ status, stdout, stderr }`. */
export async function run(command, args, { input = '', env, cwd } = {}) {
  const child = spawn(command, args.map(String), { env: cleanEnvironment(env), cwd });
  child.stdin.on('error', () => {}).end(input);
  const text = async (stream) => Buffer.concat(await stream.toArray()).toString();
  const [stdout, stderr, [status]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ]);
  return { status, stdout, stderr };
}

export function millrace(args, options) {
  return run(process.execPath, [CLI, ...args], options);
}

/** The output of a command that must succeed. */
export async function millraceText(args, options) {
  const { status, stdout, stderr } = await millrace(args, options);
  if (status !== 0) throw new Error(`millrace ${args.join(' ')} ended with ${status}:\n${stderr}`);
  return stdout;
}

export async function millraceJson(args, options) {
  return JSON.parse(await millraceText([...args, '--json'], options));
}

export function parseLines(text) {
  return text.split('\n').flatMap((line) => (line ? [JSON.parse(line)] : []));
}
