// The demos' data: the Palmer penguins (Gorman, Williams and Fraser, 2014), from the vega-datasets package.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cleanEnvironment, CLI } from '../test/support/cli.js';
import { penguins, scratch } from '../test/support/data.js';

/** A folder with train.jsonl, test.jsonl (every fifth bird) and new.jsonl (three of those). It goes at exit. */
export function prepareDemo() {
  const folder = dirname(scratch('demo'));
  const [train, test] = [false, true].map((isTest) => penguins().filter((_, i) => (i % 5 === 0) === isTest));
  for (const [name, rows] of Object.entries({ train, test, new: [test[0], test[35], test[60]] })) {
    writeFileSync(join(folder, `${name}.jsonl`), rows.map((row) => `${JSON.stringify(row)}\n`).join(''));
  }
  return folder;
}

/** Prints a command, and runs it. */
export async function show(cwd, command, env) {
  console.log(`\n$ millrace ${command}`);
  const child = spawn(process.execPath, [CLI, ...command.split(' ')], {
    cwd,
    env: cleanEnvironment(env),
    stdio: 'inherit',
  });
  const [status] = await once(child, 'close');
  if (status !== 0) throw new Error(`the command ended with status ${status}`);
}
