import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Vitest kills its workers, so their scratch files are removed from here. */
export default function setup() {
  const folder = (process.env.MILLRACE_TEST_SCRATCH = mkdtempSync(join(tmpdir(), 'millrace-tests-')));
  return () => rmSync(folder, { recursive: true, force: true });
}
