// NVIDIA's tritonclient, in a Python environment of its own. Run as a program, this file installs it.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CACHE, runs } from './kafka/jars.js';

const ENVIRONMENT = join(CACHE, 'tritonclient');

export const tritonPython = join(ENVIRONMENT, 'bin/python');
export const hasTriton = runs(tritonPython, '-c', 'import tritonclient.http');

if (process.argv[1] === fileURLToPath(import.meta.url) && !hasTriton) {
  console.error('Fetching tritonclient, once...');
  execFileSync('python3', ['-m', 'venv', ENVIRONMENT]);
  execFileSync(tritonPython, ['-m', 'pip', 'install', '--quiet', 'tritonclient[http]==2.75.0']);
}
