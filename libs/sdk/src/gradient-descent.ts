import { type GradientDescentParams, type Loss, withLoss } from '#ml';
import type { RunOptions } from './options.js';
import { type Spec, train, type Training } from './train.js';

/** Where the rows are, as in any spec, and the parameters of the `gradient-descent` stage. */
export type DescentSpec = Omit<Spec, 'stages' | 'label'> & {
  readonly label?: string;
  /** A built-in loss by name, or a loss of your own. */
  readonly loss?: string | Loss;
  readonly params?: Omit<GradientDescentParams, 'loss'>;
};

export interface Descent extends Training {
  readonly weights: readonly number[];
  readonly intercept: number;
}

/**
 * Fits a linear model by gradient descent. A function cannot be sent to another thread, so a loss that is given
 * as an object runs on this one. The model does not need the loss again: it scores anywhere.
 */
export async function gradientDescent(
  { loss, params, ...spec }: DescentSpec,
  options: RunOptions = {},
): Promise<Descent> {
  const isOwn = typeof loss === 'object';
  const stages = [{ ...params, use: 'gradient-descent', loss: isOwn ? loss.name : loss }];
  const training = await (isOwn
    ? withLoss(loss, () => train({ ...spec, stages }, { ...options, threads: 1 }))
    : train({ ...spec, stages }, options));
  const { weights, intercept } = training.model.inspect().stages[0].learned as Pick<
    Descent,
    'weights' | 'intercept'
  >;
  return { ...training, weights, intercept };
}
