import { accessSync, constants, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { InputError } from '#table';

/** Refuses, before the work, a path that could not be written after it or that would destroy one of its inputs. */
export function checkOutFile(path: string, inputs: readonly unknown[]): void {
  const statOf = (file: unknown): ReturnType<typeof statSync> => {
    try {
      return statSync(file as string);
    } catch {
      return undefined;
    }
  };
  const existing = statOf(path);
  if (existing?.isDirectory()) throw new InputError(`${path} is a folder. Name a file.`);
  if (
    existing?.isFile() &&
    inputs.map(statOf).some((input) => input?.ino === existing.ino && input.dev === existing.dev)
  ) {
    throw new InputError(`${path} is also an input, and would be overwritten. Name another file.`);
  }
  try {
    if (!existing || existing.isFile()) accessSync(dirname(path), constants.W_OK);
  } catch {
    throw new InputError(
      `cannot write ${path}: its folder is missing or read-only. Create it, or name another.`,
    );
  }
}
