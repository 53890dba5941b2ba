/** Which way the primal solver steps: by the Hessian where that is small, and by L-BFGS where it is not. */
import type { Dataset } from '#engine';
import { dampedCholesky, packedIndex, solveCholesky } from '../algebra/cholesky.js';
import { profileColumns } from '../linear/profile.js';
import { Secants } from '../optimize/secants.js';
import { addScaled, dot } from '../optimize/vectors.js';
import type { HingeProblem } from './problem.js';

export const MAX_HESSIAN_WIDTH = 400;

export interface Position {
  readonly w: Float64Array;
  readonly gradient: Float64Array;
  readonly bandWidth: number;
  /** Of the rows in the band, if the compass needs it. */
  readonly gram: Float64Array;
}

export interface Compass {
  readonly needsGram: boolean;
  directionAt(position: Position): Float64Array;
}

export async function compassFor(data: Dataset, problem: HingeProblem): Promise<Compass> {
  return problem.width <= MAX_HESSIAN_WIDTH ? byHessian(problem) : bySecants(data, problem);
}

/** H = λI + Σ cᵢxᵢxᵢᵀ / (hn) over the band. It is solved with a diagonal of ones, so scale does not matter. */
function byHessian({ width, lambda, totalWeight, bias }: HingeProblem): Compass {
  const size = width + bias;
  return {
    needsGram: true,
    directionAt({ gradient, bandWidth, gram }) {
      const ridge = lambda * bandWidth * totalWeight;
      const units = Float64Array.from(
        { length: size },
        (_, j) => 1 / Math.sqrt(gram[packedIndex(j, j)] + ridge),
      );
      for (let j = 0, at = 0; j < size; j++) {
        for (let k = 0; k < j; k++) gram[at++] *= units[j] * units[k];
        gram[at++] = 1;
      }
      const damped = dampedCholesky(gram, size);
      const direction = new Float64Array(width + 1);
      if (!damped) return direction.fill(NaN);
      const scaled = solveCholesky(
        damped.factor,
        units.map((unit, j) => unit * gradient[j]),
      );
      direction.set(units.map((unit, j) => -bandWidth * totalWeight * unit * scaled[j]));
      return direction;
    },
  };
}

const KAPPA = 0.3;

/** The first guess at H is λI + κ(diag(variances) + mmᵀ), where m is the mean row. */
async function bySecants(data: Dataset, { features, width, lambda, bias }: HingeProblem): Promise<Compass> {
  const { means, squaredDeviations } = await profileColumns(data, features);
  const mean = new Float64Array(width + 1).fill(bias);
  mean.set(means);
  const inverses = mean.map((_, j) => 1 / (lambda + (KAPPA * (squaredDeviations[j] ?? 0)) / data.rows));
  const scaledMean = mean.map((m, j) => m * inverses[j]);
  const divisor = 1 / KAPPA + dot(mean, scaledMean);
  // Sherman and Morrison's formula.
  const precondition = (vector: Float64Array): Float64Array => {
    const result = new Float64Array(vector.length);
    for (let j = 0; j < result.length; j++) result[j] = vector[j] * inverses[j];
    return addScaled(result, -dot(scaledMean, vector) / divisor, scaledMean);
  };
  const secants = new Secants(width + 1, { precondition });
  let last: Position | undefined;
  return {
    needsGram: false,
    directionAt(position) {
      const { w, gradient, bandWidth } = position;
      if (last?.bandWidth === bandWidth)
        secants.learn(addScaled(w.slice(), -1, last.w), addScaled(gradient.slice(), -1, last.gradient));
      last = { ...position, w: w.slice() };
      return secants.descent(gradient);
    },
  };
}
