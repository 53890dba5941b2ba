import { InputError } from '#table';

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file or folder. Check the path.',
  ENOTDIR: 'part of the path is not a folder. Check the path.',
  EISDIR: 'it is a folder. Name a file.',
  EACCES: 'permission is denied.',
  EROFS: 'the file system is read-only. Choose another place.',
  Z_DATA_ERROR: 'its gzip data is damaged. Fetch it again.',
  Z_BUF_ERROR: 'its gzip data is cut short. Fetch it again.',
};

/** An error from the file system or from zlib, in the user's terms. Any other is returned as it is. */
export function explainFileError(error: unknown, verb: 'read' | 'write', path: string): unknown {
  const reason = REASONS[(error as NodeJS.ErrnoException).code ?? ''];
  return reason ? new InputError(`cannot ${verb} ${path}: ${reason}`) : error;
}
