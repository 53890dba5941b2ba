import { randomBytes } from 'node:crypto';
import { open, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { explainFileError } from './system-error.js';

type Content = Uint8Array | string | AsyncIterable<Uint8Array | string>;

/** The file ends up with all of `content`, or stays as it was. Devices and pipes are written directly. */
export async function writeAtomically(path: string, content: Content): Promise<void> {
  const existing = await stat(path).catch(() => undefined);
  const target = existing?.isFile() ? await realpath(path) : path;
  const draft = `${target}.${randomBytes(4).toString('hex')}.tmp`;
  try {
    if (existing && !existing.isFile()) return await writeFile(path, content);
    const file = await open(draft, 'wx', existing?.mode);
    try {
      await writeFile(file, content);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(draft, target);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => undefined);
    throw explainFileError(error, 'write', path);
  }
}
