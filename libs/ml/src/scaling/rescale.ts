/** What every scaler does to each entry: x ↦ (x - centre) / spread · scale + offset. */
import { z } from 'zod';
import { InputError, matrixOf, quote } from '#table';
import { writableCopier } from '../features/entrywise.js';
import { doubles } from '../learned.js';
import type { Binding, Features, Transform } from '../stage.js';

/** Sparse data is not shifted if that would store this many times more entries. */
export const MAX_GROWTH = 20;

export interface Rescaling {
  readonly centres?: Float64Array;
  readonly spreads: Float64Array;
  readonly scale?: number;
  readonly offset?: number;
}

export function spreadsSchema(width: number): z.ZodType<Float64Array> {
  return doubles(width).refine(
    (spreads) => spreads.every((spread) => spread > 0),
    'expected positive numbers',
  );
}

/** A constant feature is divided by 1. */
export function divisorsOf(spreads: Float64Array, { names }: Features): Float64Array {
  const j = spreads.findIndex((spread) => !Number.isFinite(spread));
  if (j < 0) return spreads.map((spread) => spread || 1);
  throw new InputError(`the spread of feature ${quote(names?.[j] ?? j)} overflows. Give it in larger units.`);
}

export function rescaler(
  { spreads, centres = new Float64Array(spreads.length), scale = 1, offset = 0 }: Rescaling,
  { inputs, output }: Binding<unknown>,
): Transform {
  const width = spreads.length;
  const copy = writableCopier(width, (j) => centres[j] !== 0 || offset !== 0);
  return (table, memory) => {
    const x = copy(matrixOf(table, inputs[0]), table.rows, memory);
    const { values } = x;
    if (x.kind === 'dense') {
      for (let k = 0; k < values.length;)
        for (let j = 0; j < width; j++, k++)
          values[k] = ((values[k] - centres[j]) / spreads[j]) * scale + offset;
    } else {
      for (let k = 0; k < values.length; k++) {
        const j = x.indices[k];
        values[k] = ((values[k] - centres[j]) / spreads[j]) * scale + offset;
      }
    }
    return [[output, x]];
  };
}
