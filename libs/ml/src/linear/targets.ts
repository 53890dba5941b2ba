/** Reads a block's labels and weights once, into the state that every later round uses. */
import { type Block, defineStep } from '#engine';
import { columnOf, InputError, KIND_NAMES, quote, RowError, type Scalar, type Table } from '#table';
import { dot } from '../optimize/vectors.js';
import { classIndices } from '../supervised/classes.js';
import { targetsOf } from '../supervised/task.js';
import { weightsOf } from '../supervised/weights.js';
import type { Targets } from './likelihood.js';

export interface LabelColumns {
  readonly label: string;
  readonly weight?: string;
}

/** The values that a label may take, and how to say so. */
export interface Domain {
  readonly need: string;
  includes(value: number): boolean;
}

/** A label column of finite numbers. */
export function quantitiesOf(table: Table, label: string, domain?: Domain): Float64Array {
  const { kind } = columnOf(table, label);
  if (kind !== 'number') {
    throw new InputError(
      `the label ${quote(label)} holds ${KIND_NAMES[kind]}, and a regression needs numbers. ` +
        'To predict classes, use a classifier such as logistic-regression.',
    );
  }
  const targets = targetsOf(table, label);
  const row = domain ? targets.findIndex((value) => !domain.includes(value)) : -1;
  if (row < 0) return targets;
  throw new RowError(
    row,
    `the label ${quote(label)} is ${targets[row]}. ${domain!.need}, so correct it or drop the row.`,
  );
}

export const readQuantities = defineStep(
  'linear.read-quantities',
  (block, { label, weight }: LabelColumns): Targets => ({
    targets: quantitiesOf(block.table, label),
    weights: weightsOf(block, weight),
  }),
);

/** Each target is the position of the row's label in `classes`. */
export const readClasses = defineStep(
  'linear.read-classes',
  (block, { label, weight, classes }: LabelColumns & { classes: readonly Scalar[] }): Targets => {
    const targets = block.memory.f64(block.table.rows);
    targets.set(classIndices(block, label, classes));
    return { targets, weights: weightsOf(block, weight) };
  },
);

export const sumTargets = defineStep('linear.sum-targets', ({ state }: Block<Targets>) => ({
  weight: state.weights.reduce((a, b) => a + b, 0),
  target: dot(state.weights, state.targets),
}));
