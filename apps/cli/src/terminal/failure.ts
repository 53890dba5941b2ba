import { InputError, messageOf } from '#table';
import { printable } from './print.js';

/** One message and no stack, unless MILLRACE_DEBUG is set. */
export function exitWith(error: unknown): void {
  const text = process.env.MILLRACE_DEBUG && error instanceof Error ? String(error.stack) : messageOf(error);
  const status = error instanceof InputError ? 2 : 1;
  // What has been written to a pipe is sent first.
  process.stdout.write('', () =>
    process.stderr.write(`error: ${text.split('\n').map(printable).join('\n')}\n`, () =>
      process.exit(status),
    ),
  );
}
