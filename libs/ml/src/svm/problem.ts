/** One binary problem, as its solvers see it: minimise λ/2 ‖w‖² + Σ cᵢ max(0, 1 - yᵢ w·xᵢ) / Σ cᵢ. */
import type { Block } from '#engine';
import type { Scalar } from '#table';
import type { FitContext } from '../stage.js';
import { classIndices } from '../supervised/classes.js';
import { weightsOf } from '../supervised/weights.js';

export interface HingeProblem {
  readonly features: string;
  readonly width: number;
  readonly label: string;
  readonly positive: Scalar;
  readonly weight?: string;
  /** Σ cᵢ */
  readonly totalWeight: number;
  readonly lambda: number;
  /** The value of the constant feature: 1, or 0 for no intercept. Its weight is the last of `w`. */
  readonly bias: number;
}

export interface HingeSolution {
  readonly w: Float64Array;
  readonly objective: number;
  /** (primal - dual) / primal, which bounds the relative distance from the optimum. */
  readonly gap: number;
}

export type Reporter = FitContext<unknown>['progress'];

/** yᵢ cᵢ for each row. The sign survives a weight of zero. */
export function signedCostsOf(block: Block, { label, positive, weight }: HingeProblem): Float64Array {
  const signedCosts = block.memory.copy(weightsOf(block, weight));
  const indices = classIndices(block, label, [positive]);
  for (let i = 0; i < indices.length; i++) {
    signedCosts[i] = indices[i] < 0 ? -Math.abs(signedCosts[i]) : Math.abs(signedCosts[i]);
  }
  return signedCosts;
}
