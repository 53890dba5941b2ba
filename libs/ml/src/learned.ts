/** Pieces for the schemas that check a model file. */
import { z } from 'zod';

export const scalar = z.union([z.number(), z.string(), z.boolean()]);

/** Finite doubles: exactly `length` of them, if that is given. */
export function doubles(length?: number): z.ZodType<Float64Array> {
  return z.custom<Float64Array>(
    (value) =>
      value instanceof Float64Array &&
      value.length === (length ?? value.length) &&
      value.every(Number.isFinite),
    `expected ${length ?? 'an array of'} finite numbers`,
  );
}

/** 32-bit integers. Those that are indices still need their range checked. */
export function integers(): z.ZodType<Int32Array> {
  return z.custom<Int32Array>((value) => value instanceof Int32Array, 'expected an array of integers');
}
