// Python environments for the outside programs that tests and benchmarks run.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';

export const pythonIn = (folder) => join(folder, 'bin/python');

/** Makes the environment in `folder` if there is none, and runs `pip install` there if there are `args`. */
export function pipInstall(folder, ...args) {
  const pip = join(folder, 'bin/pip');
  if (!existsSync(pip)) execFileSync('python3', ['-m', 'venv', folder]);
  if (args.length > 0) execFileSync(pip, ['install', '--quiet', ...args], { stdio: ['ignore', 2, 2] });
}
