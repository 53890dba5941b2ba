// NVIDIA's tritonclient, in a Python environment of its own. Run as a program, this file installs it.
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CACHE, runs } from './kafka/jars.js';
import { pipInstall, pythonIn } from './python.js';

const ENVIRONMENT = join(CACHE, 'tritonclient');

export const tritonPython = pythonIn(ENVIRONMENT);
export const hasTriton = runs(tritonPython, '-c', 'import tritonclient.http');

if (process.argv[1] === fileURLToPath(import.meta.url) && !hasTriton) {
  console.error('Fetching tritonclient, once...');
  pipInstall(ENVIRONMENT, 'tritonclient[http]==2.75.0');
}
