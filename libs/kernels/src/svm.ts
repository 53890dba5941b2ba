import { bindKernels, type MatrixArgument } from './bind.js';

/** `signedCosts[i]` is the row's weight with the sign of its label. `w` has the intercept's weight last. */
export const svmKernels = bindKernels<{
  /**
   * Takes `steps` exact coordinate steps on the active rows, in shuffled passes. A step of δ in `dual[i]`
   * moves `w` by `coupling · δ · yᵢxᵢ`. Returns the change in the sum of `dual`.
   */
  ascend(
    x: MatrixArgument,
    bias: number,
    signedCosts: Float64Array,
    norms: Float64Array,
    active: Int32Array,
    activeCount: number,
    steps: number,
    seed: number,
    coupling: number,
    dual: Float64Array,
    w: Float64Array,
  ): number;

  /** The weighted sum of hinge losses. Leaves `1 - yᵢ w·xᵢ` in `slacks`. */
  hingeLoss(
    x: MatrixArgument,
    bias: number,
    signedCosts: Float64Array,
    rows: number,
    w: Float64Array,
    slacks: Float64Array,
  ): number;

  /** Lists the rows that may still move: all but those at a bound and over `safety` to its side of the margin. */
  selectActive(
    signedCosts: Float64Array,
    slacks: Float64Array,
    dual: Float64Array,
    rows: number,
    safety: number,
    active: Int32Array,
  ): number;

  /**
   * Takes `step · rates` from the slacks. A row's pull aᵢ is the slope of its hinge, rounded over `bandWidth`.
   * Adds Σ Δaᵢ cᵢ yᵢ xᵢ to `change`, sets `curvatures` to cᵢ inside the band, and leaves in `totals` the sums
   * of cᵢ times the hinge loss, times aᵢ, and times aᵢ slackᵢ.
   */
  moveSlacks(
    x: MatrixArgument,
    bias: number,
    signedCosts: Float64Array,
    rows: number,
    step: number,
    bandWidth: number,
    rates: Float64Array,
    slacks: Float64Array,
    pulls: Float64Array,
    curvatures: Float64Array | undefined,
    change: Float64Array,
    totals: Float64Array,
  ): void;

  /** Sets `rates` to yᵢ direction·xᵢ, and `rises` to how much the rounded loss's slope gains over each step. */
  probeLine(
    x: MatrixArgument,
    bias: number,
    signedCosts: Float64Array,
    rows: number,
    direction: Float64Array,
    bandWidth: number,
    slacks: Float64Array,
    rates: Float64Array,
    steps: Float64Array,
    stepCount: number,
    rises: Float64Array,
  ): void;
}>('svm');
