import type { Objective } from './objective.js';
import { weightedL1 } from './vectors.js';

/**
 * An earlier model's point if the objective is lower there, and else the usual start. After a change of concept
 * the earlier point can be far worse than knowing nothing, or outside the domain. Both share one round.
 */
export async function lowerStart(
  objective: Objective,
  cold: Float64Array,
  warm: Float64Array | undefined,
  l1?: Float64Array,
): Promise<Float64Array> {
  if (warm?.length !== cold.length) return cold;
  const [coldValue, warmValue] = await Promise.all(
    [cold, warm].map(async (x) => (await objective(x)).value + weightedL1(x, l1)),
  );
  return warmValue < coldValue ? warm : cold;
}
