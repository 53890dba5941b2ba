import { bindKernels, type MatrixArgument } from './bind.js';

export const mixtureKernels = bindKernels<{
  /**
   * `logs[i] = logPeak - ‖W (xᵢ - mean)‖² / 2`. `whitening` is W's diagonal, or W packed into panels.
   * `deviations` and `whitened` are scratch for `batchRows` rows.
   */
  logDensities(
    x: MatrixArgument,
    rows: number,
    mean: Float64Array,
    whitening: Float64Array,
    diagonal: boolean,
    logPeak: number,
    batchRows: number,
    deviations: Float64Array,
    whitened: Float64Array,
    logs: Float64Array,
  ): void;

  /** Turns `logs[c, i]` into row i's shares. Gives its likeliest component, and the log of its total. */
  responsibilities(
    logs: Float64Array,
    rows: number,
    k: number,
    owners: Float64Array,
    logTotals: Float64Array,
  ): void;

  /** Adds Σ wᵢdᵢ², Σ wᵢdᵢ and Σ wᵢ, in that order, where dᵢ = xᵢ - mean. `deviation` is scratch. */
  diagonalMoments(
    x: MatrixArgument,
    rows: number,
    weights: Float64Array,
    mean: Float64Array,
    deviation: Float64Array,
    moments: Float64Array,
  ): void;
}>('mixture');
