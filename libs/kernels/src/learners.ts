import { bindKernels, type MatrixArgument } from './bind.js';

export const bayesKernels = bindKernels<{
  /**
   * For each group and column, adds up over the entries that are not 0: their rows' weights, their weighted
   * deviations from its centre, and the weighted squares of those. There may be no groups, and no centres.
   */
  groupDeviations(
    x: MatrixArgument,
    rows: number,
    groups: Int32Array | undefined,
    weights: Float64Array,
    centres: Float64Array | undefined,
    present: Float64Array,
    sums: Float64Array,
    squares: Float64Array,
  ): void;

  /** `constants[c] - ½ Σ (x - mean)² precision`. For sparse rows, the constant must be the score of all zeros. */
  gaussianScores(
    x: MatrixArgument,
    rows: number,
    means: Float64Array,
    precisions: Float64Array,
    constants: Float64Array,
    classes: number,
    scores: Float64Array,
  ): void;
}>('bayes');

/** A network, and its scratch for `batch` rows. `work` needs one entry to spare. */
export type NetworkArguments = [
  sizes: Int32Array,
  layers: number,
  activation: number,
  parameters: Float64Array,
  batch: number,
  work: Float64Array,
  panels: Float64Array,
];

/** `classes` is 0 for ½ squared error, and otherwise the number of classes in the log loss. */
export type LossArguments = [classes: number, targets: Float64Array, weights: Float64Array];

export const mlpKernels = bindKernels<{
  networkScores(x: MatrixArgument, rows: number, ...rest: [...NetworkArguments, scores: Float64Array]): void;

  /** Returns the weighted sum of the losses, and adds its gradient. `errors` is scratch for any one layer. */
  networkGradient(
    x: MatrixArgument,
    rows: number,
    ...rest: [...NetworkArguments, ...LossArguments, errors: Float64Array, gradient: Float64Array]
  ): number;
}>('mlp');

export const fmKernels = bindKernels<{
  machineScores(
    x: MatrixArgument,
    rows: number,
    factors: number,
    parameters: Float64Array,
    outputs: number,
    sums: Float64Array,
    scores: Float64Array,
  ): void;

  /** Returns the weighted sum of the losses, and adds its gradient. `slopes` is scratch, one for each output. */
  machineGradient(
    x: MatrixArgument,
    rows: number,
    factors: number,
    parameters: Float64Array,
    ...rest: [...LossArguments, sums: Float64Array, slopes: Float64Array, gradient: Float64Array]
  ): number;
}>('fm');
