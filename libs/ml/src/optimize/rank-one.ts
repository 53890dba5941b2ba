import { addScaled, dot } from './vectors.js';

/** Multiplies by the inverse of diag(`diagonal`) + `scale` v vᵀ, by Sherman and Morrison's formula. */
export function rankOneInverse(
  diagonal: Float64Array,
  scale: number,
  v: Float64Array,
): (vector: Float64Array) => Float64Array {
  const inverses = diagonal.map((entry) => 1 / entry);
  const scaled = v.map((entry, j) => entry * inverses[j]);
  const divisor = 1 / scale + dot(v, scaled);
  return (vector) => {
    const result = new Float64Array(vector.length);
    for (let j = 0; j < result.length; j++) result[j] = vector[j] * inverses[j];
    return addScaled(result, -dot(scaled, vector) / divisor, scaled);
  };
}
