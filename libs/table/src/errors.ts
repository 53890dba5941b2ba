import { closest, distance } from 'fastest-levenshtein';

/** The user can fix this one. Its message names the place and the way out, and is shown without a stack. */
export class InputError extends Error {
  override name = 'InputError';
}

/** One row is at fault. Whoever knows where the table came from turns `row` into a line or an offset. */
export class RowError extends InputError {
  constructor(
    readonly row: number,
    message: string,
  ) {
    super(message);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Runs `work`, and puts the place in front of any complaint about the input. */
export function at<T>(place: string | ((row?: number) => string), work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const row = error instanceof RowError ? error.row : undefined;
    throw new InputError(`${typeof place === 'string' ? place : place(row)}: ${error.message}`);
  }
}

/** A user's text as it appears in a message: quoted, escaped and short. */
export function quote(value: unknown): string {
  const text = JSON.stringify(value) ?? String(value);
  return text.length > 80 ? `${text.slice(0, 77)}...` : text;
}

/** The sentence that follows "there is no such name": the nearest known one, or the choices. */
export function suggest(name: string, known: readonly string[]): string {
  if (known.length === 0) return 'There are none.';
  const lower = known.map((each) => each.toLowerCase());
  const nearest = closest(name.toLowerCase(), lower);
  if (distance(name.toLowerCase(), nearest) <= Math.max(2, name.length / 3)) {
    return `Did you mean ${quote(known[lower.indexOf(nearest)])}?`;
  }
  const more = known.length > 16 ? ` and ${known.length - 16} more` : '';
  return `Choose from ${known.slice(0, 16).map(quote).join(', ')}${more}.`;
}
