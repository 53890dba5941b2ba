import { InputError, MAX_WIDTH, quote } from '#table';
import { parseDecimal } from '../decimal.js';
import type { Row } from './table-builder.js';

/** `label index:value ...`, with indices from 1. A line that is to be scored may leave out its label. */
export function parseLibsvmLine(line: string): Row {
  const tokens = line.trim().split(/\s+/);
  const labelText = tokens[0].includes(':') ? undefined : tokens.shift()!;
  const label = labelText === undefined ? null : parseDecimal(labelText);
  if (label === undefined)
    throw new InputError(`${quote(labelText)} is not a label. Write "label index:value ...".`);
  const [indices, values] = [[] as number[], [] as number[]];
  for (const token of tokens) {
    const colon = token.indexOf(':');
    const [index, value] = [Number(token.slice(0, colon)), parseDecimal(token.slice(colon + 1))];
    if (colon < 1 || !Number.isInteger(index) || index < 1 || index > MAX_WIDTH || value === undefined) {
      throw new InputError(`${quote(token)} is not index:value, with an index from 1 to ${MAX_WIDTH}.`);
    }
    indices.push(index - 1);
    values.push(value);
  }
  return { label, features: { indices, values } };
}
