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
}>('svm');
