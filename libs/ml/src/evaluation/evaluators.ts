import { recommendation } from '../als/evaluator.js';
import type { Task } from '../stage.js';
import { classification } from './classification.js';
import { clustering } from './clustering.js';
import type { Evaluator } from './evaluator.js';
import { multiLabel } from './multi-label.js';
import { regression } from './regression.js';

export const EVALUATORS: ReadonlyMap<Task | undefined, Evaluator> = new Map([
  ['classification', classification],
  ['multi-label', multiLabel],
  ['regression', regression],
  ['clustering', clustering],
  ['recommendation', recommendation],
]);
