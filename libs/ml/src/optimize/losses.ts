/** The losses that `gradient-descent` knows by name. An extension adds its own with `registerLoss`. */
import { InputError, quote, suggest } from '#table';

/** A function of one row's score w·x + b and its label. It runs on every worker, so it reads nothing else. */
export interface Loss {
  readonly name: string;
  /** For classification there are two classes, and `label` is -1 or +1. */
  readonly task: 'regression' | 'classification';
  value(score: number, label: number): number;
  /** The derivative by the score. At a kink, any subgradient. */
  slope(score: number, label: number): number;
}

const losses = new Map<string, Loss>();

export function registerLoss(loss: Loss): void {
  const { name, task, value, slope } = loss;
  const isWhole = typeof name === 'string' && typeof value === 'function' && typeof slope === 'function';
  if (!isWhole || (task !== 'regression' && task !== 'classification')) {
    throw new InputError(
      'a loss needs a name, a task of "regression" or "classification", and the functions value and slope.',
    );
  }
  if (losses.has(name)) throw new InputError(`there is already a loss named ${quote(name)}.`);
  losses.set(name, loss);
}

/** How many runs of `withLoss` are using each loss. */
const loans = new Map<Loss, number>();

/** Makes a loss known on this thread for as long as `work` takes. */
export async function withLoss<T>(loss: Loss, work: () => Promise<T>): Promise<T> {
  if (!loans.has(loss)) registerLoss(loss);
  loans.set(loss, (loans.get(loss) ?? 0) + 1);
  try {
    return await work();
  } finally {
    loans.set(loss, loans.get(loss)! - 1);
    if (loans.get(loss) === 0 && loans.delete(loss)) losses.delete(loss.name);
  }
}

export function lossNamed(name: string): Loss {
  const loss = losses.get(name);
  if (loss) return loss;
  throw new InputError(
    `there is no loss ${quote(name)}. ${suggest(name, [...losses.keys()])} ` +
      'A loss of your own needs its extension loaded.',
  );
}

export function sigmoid(score: number): number {
  return 1 / (1 + Math.exp(-score));
}

registerLoss({
  name: 'squared',
  task: 'regression',
  value: (score, label) => (score - label) ** 2 / 2,
  slope: (score, label) => score - label,
});

registerLoss({
  name: 'hinge',
  task: 'classification',
  value: (score, label) => Math.max(0, 1 - label * score),
  slope: (score, label) => (label * score < 1 ? -label : 0),
});

registerLoss({
  name: 'logistic',
  task: 'classification',
  value: (score, label) => Math.max(0, -label * score) + Math.log1p(Math.exp(-Math.abs(score))),
  slope: (score, label) => -label * sigmoid(-label * score),
});
