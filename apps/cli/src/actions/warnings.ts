import type { TrainResult } from '#cluster';
import { count, warn } from '../terminal/print.js';

/** Prints what a job had to say besides its result. */
export function warnOf({ warnings, skipped }: Pick<TrainResult, 'warnings' | 'skipped'>): void {
  warnings.forEach(warn);
  if (skipped) warn(`skipped ${count(skipped.count, 'bad record')}. The first is ${skipped.samples[0]}`);
}
