import { z } from 'zod';
import { InputError, quote, suggest } from '#table';

/** Parses a user's value, or throws one sentence about the first thing wrong with it. */
export function validate<T>(schema: z.ZodType<T>, value: unknown, noun: string): T {
  const result = schema.safeParse(value, { reportInput: true });
  if (result.success) return result.data;
  const { issues } = result.error;
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0];
  if (issue.code === 'unrecognized_keys') {
    const name = [...issue.path, issue.keys[0]].join('.');
    throw new InputError(
      `there is no ${noun} ${quote(name)}. ${suggest(issue.keys[0], keysAt(schema, issue.path))}`,
    );
  }
  const place = issue.path.length > 0 ? `${noun} ${quote(issue.path.join('.'))}` : `the ${noun}s`;
  if (issue.code === 'invalid_type' && issue.input === undefined)
    throw new InputError(`${place} must be given.`);
  const reason = issue.message.replace(/^(Invalid \w+|Too \w+): /, '').replace(/, received \w+$/, '');
  throw new InputError(
    `${place}: ${reason}${issue.code === 'custom' ? '' : `, but found ${quote(issue.input)}`}.`,
  );
}

function keysAt(schema: z.core.$ZodType, path: readonly PropertyKey[]): string[] {
  if (schema instanceof z.ZodArray) return keysAt(schema.element, path.slice(1));
  if (schema instanceof z.ZodObject) {
    return path.length === 0
      ? Object.keys(schema.shape)
      : keysAt(schema.shape[String(path[0])], path.slice(1));
  }
  const { innerType } = schema._zod.def as { innerType?: z.core.$ZodType };
  return innerType ? keysAt(innerType, path) : [];
}
