// Where tests find their data.
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const fromRoot = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** Public data sets with reference values, kept outside the repository. Tests that need them skip without. */
const SHARED = process.env.MILLRACE_TEST_SHARED ?? fromRoot('../shared');

export const hasShared = existsSync(join(SHARED, 'reference/values.json'));

export const sharedFile = (name) => join(SHARED, 'data', name);

/** An entry of the reference values. */
export const reference = (name) =>
  JSON.parse(readFileSync(join(SHARED, 'reference/values.json'), 'utf8'))[name];

/** A file of the vega-datasets package, which every clone has. */
export const vegaFile = (name) => fromRoot(`node_modules/vega-datasets/data/${name}`);

/** The Palmer penguins that have all of their measurements. */
export function penguins() {
  const all = JSON.parse(readFileSync(vegaFile('penguins.json'), 'utf8'));
  return all.filter((row) => Object.values(row).every((value) => value !== null && value !== '.'));
}

let root;

/** A path in a new folder, which goes when the process ends. With `content`, the file is written. */
export function scratch(name, content) {
  if (!root) {
    root = mkdtempSync(join(process.env.MILLRACE_TEST_SCRATCH ?? tmpdir(), 'millrace-test-'));
    process.on('exit', () => rmSync(root, { recursive: true, force: true }));
  }
  const path = join(mkdtempSync(join(root, 'f')), name);
  if (content !== undefined) writeFileSync(path, content);
  return path;
}
