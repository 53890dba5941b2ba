/** The four kinds of split, each as disjoint parts and the views that are made of them. */
import { z } from 'zod';
import { InputError } from '#table';

export const MAX_PARTS = 100;
export const DEFAULT_FRACTION = 0.75;
/** With a holdout, as in FlinkML. */
const DEFAULT_FRACTION_OF_THREE = 0.6;

export const share = z.number().gt(0).lt(1);
export const foldCount = z.int().min(2).max(MAX_PARTS);

export const splitOptions = z.strictObject({
  fraction: share
    .optional()
    .describe('The share of the rows to train on. Unset: 0.75, or 0.6 with a holdout.'),
  holdout: share.optional().describe('The share of the rows for a third part.'),
  folds: foldCount.optional().describe('Split for k-fold cross-validation.'),
  weights: z
    .array(z.number().positive().max(1e15))
    .min(2)
    .max(MAX_PARTS)
    .optional()
    .describe('Split into random parts of these relative sizes.'),
  precise: z.boolean().optional().describe('Give each part exactly its share, to the nearest row.'),
  stratify: z.string().optional().describe('A column whose values are to have the same shares in each part.'),
  seed: z.int().min(0).default(42).describe('Decides which row goes where.'),
});

export type SplitOptions = z.output<typeof splitOptions>;

/** How rows are dealt to parts. */
export interface Rule {
  readonly weights: readonly number[];
  readonly isExact: boolean;
  readonly stratify?: string;
  readonly seed: number;
}

/** The rows of one part, or all but those. */
export interface View {
  readonly name: string;
  readonly part: number;
  readonly isRest?: boolean;
}

export interface SplitPlan {
  readonly rule: Rule;
  /** Those of k-fold come in pairs: a fold's training rows, and then its test rows. */
  readonly views: readonly View[];
}

export function planSplit(options: SplitOptions): SplitPlan {
  const { fraction, holdout, folds, weights, precise = false, stratify, seed } = options;
  if ([fraction ?? holdout, folds, weights].filter((kind) => kind !== undefined).length > 1) {
    throw new InputError(
      'a split is by fraction (and holdout), by folds or by weights. Give only one of them.',
    );
  }
  const isExact = precise || stratify !== undefined || folds !== undefined;
  const plan = (sizes: readonly number[], views: readonly View[]): SplitPlan => ({
    rule: { weights: sizes, isExact, stratify, seed },
    views,
  });
  const named = (names: string[]): View[] => names.map((name, part) => ({ name, part }));

  if (weights) return plan(weights, named(weights.map((_, part) => `part-${part + 1}`)));
  if (folds) return plan(new Array<number>(folds).fill(1), foldViews(folds));
  const train = fraction ?? (holdout ? DEFAULT_FRACTION_OF_THREE : DEFAULT_FRACTION);
  if (!holdout) return plan([train, 1 - train], named(['train', 'test']));
  if (train + holdout >= 1) {
    throw new InputError(
      `a fraction of ${train} and a holdout of ${holdout} leave no rows to test on. Lower one.`,
    );
  }
  return plan([train, 1 - train - holdout, holdout], named(['train', 'test', 'holdout']));
}

function foldViews(folds: number): View[] {
  return Array.from({ length: folds }, (_, part) => [
    { name: `fold-${part + 1}-train`, part, isRest: true },
    { name: `fold-${part + 1}-test`, part },
  ]).flat();
}

/** The rows of a view in their order, given each row's part. */
export function rowsOfView(parts: Uint8Array, { part, isRest = false }: View): Int32Array {
  const rows = new Int32Array(parts.length);
  let count = 0;
  for (let row = 0; row < parts.length; row++) if ((parts[row] === part) !== isRest) rows[count++] = row;
  return rows.subarray(0, count);
}

export function emptyView({ name }: View, rows: number): InputError {
  return new InputError(
    `the part ${name} would get none of the ${rows} rows. Give more rows, or ask for fewer or larger parts.`,
  );
}
