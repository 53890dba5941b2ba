/** Arithmetic on the vectors that a driver holds. */

export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let j = 0; j < a.length; j++) sum += a[j] * b[j];
  return sum;
}

/** y += scale · x. Returns y. */
export function addScaled(y: Float64Array, scale: number, x: Float64Array): Float64Array {
  for (let j = 0; j < y.length; j++) y[j] += scale * x[j];
  return y;
}

/** x *= scale. Returns x. */
export function rescale(x: Float64Array, scale: number): Float64Array {
  for (let j = 0; j < x.length; j++) x[j] *= scale;
  return x;
}

/** Σ weightsⱼ |xⱼ| */
export function weightedL1(x: Float64Array, weights: Float64Array | undefined): number {
  let sum = 0;
  if (weights) for (let j = 0; j < x.length; j++) sum += weights[j] * Math.abs(x[j]);
  return sum;
}

/** The proximal step of an L1 penalty: towards 0 by `amount`, and no further. */
export function softThreshold(value: number, amount: number): number {
  return value > amount ? value - amount : value < -amount ? value + amount : 0;
}
