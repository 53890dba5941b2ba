// Variational inference for latent Dirichlet allocation. Topic matrices have a row of k entries for each term.
import { addF64, getF64, getI32, rowF64, setF64 } from './shared/memory';
import { axpy, dot } from './shared/rows';

/** A document is settled when its topic counts move by less than this on average. */
const SETTLED = 1e-3;
const MAX_SWEEPS = 100;

/** Keeps a product of two expectations from underflowing to 0. */
const FLOOR = 1e-100;

/** Recurrences lift an argument to here, where the asymptotic series are good to ten digits. */
const ASYMPTOTIC = 7.0;

/** ψ(x) - ln x, for a large x */
function digammaTail(x: f64): f64 {
  const r = 1 / (x * x);
  return -0.5 / x - r * (1.0 / 12 - r * (1.0 / 120 - r * (1.0 / 252 - r / 240)));
}

function digamma(x: f64): f64 {
  let shift = 0.0;
  for (; x < ASYMPTOTIC; x++) shift -= 1 / x;
  return Math.log(x) + digammaTail(x) + shift;
}

/** exp ψ(x), with no logarithm and one division for the recurrence. */
function expDigamma(x: f64): f64 {
  let numerator = 0.0;
  let denominator = 1.0;
  for (; x < ASYMPTOTIC; x++) {
    numerator = numerator * x + denominator;
    denominator *= x;
  }
  return x * Math.exp(digammaTail(x) - numerator / denominator);
}

function logGamma(x: f64): f64 {
  let product = 1.0;
  for (; x < ASYMPTOTIC; x++) product *= x;
  const r = 1 / (x * x);
  const tail = (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r / 1680))) / x;
  return (x - 0.5) * Math.log(x) - x + 0.5 * Math.log(2 * Math.PI) + tail - Math.log(product);
}

/**
 * For a Dirichlet whose parameters lie `stride` apart, writes each exp E[ln p] to the same place of
 * `expected`. Returns minus its Kullback-Leibler divergence from the symmetric prior.
 */
function expectDirichlet(parameters: usize, count: i32, stride: i32, prior: f64, expected: usize): f64 {
  let total = 0.0;
  for (let j = 0; j < count; j++) total += getF64(parameters, j * stride);
  const digammaOfTotal = digamma(total);
  let bound = logGamma(prior * count) - logGamma(prior) * count - logGamma(total);
  for (let j = 0; j < count; j++) {
    const parameter = getF64(parameters, j * stride);
    const expectedLog = digamma(parameter) - digammaOfTotal;
    bound += (prior - parameter) * expectedLog + logGamma(parameter);
    setF64(expected, j * stride, max(FLOOR, Math.exp(expectedLog)));
  }
  return bound;
}

export function expectTopics(lambda: usize, terms: i32, k: i32, eta: f64, beta: usize): f64 {
  let bound = 0.0;
  for (let t = 0; t < k; t++)
    bound += expectDirichlet(rowF64(lambda, t, 1), terms, k, eta, rowF64(beta, t, 1));
  return bound;
}

/** Iterates γ = α + Σ n φ to its fixed point, for the document in entries `start` to `end`. */
// prettier-ignore
function settle(
  values: usize, indices: usize, start: i32, end: i32, beta: usize, k: i32, alpha: f64, gamma: usize,
  theta: usize, pull: usize,
): void {
  let length = 0.0;
  for (let e = start; e < end; e++) length += getF64(values, e);
  for (let t = 0; t < k; t++) setF64(gamma, t, alpha + length / k);

  for (let sweep = 0, change = Infinity; sweep < MAX_SWEEPS && change > SETTLED * k; sweep++) {
    for (let t = 0; t < k; t++) {
      setF64(theta, t, max(FLOOR, inline.always(expDigamma(getF64(gamma, t)))));
      setF64(pull, t, 0);
    }
    for (let e = start; e < end; e++) {
      if (getF64(values, e) == 0) continue;
      const term = rowF64(beta, indices ? getI32(indices, e) : e - start, k);
      inline.always(axpy(getF64(values, e) / inline.always(dot(theta, term, k)), term, pull, k));
    }
    change = 0;
    for (let t = 0; t < k; t++) {
      const next = alpha + getF64(theta, t) * getF64(pull, t);
      change += abs(next - getF64(gamma, t));
      setF64(gamma, t, next);
    }
  }
}

// prettier-ignore
export function infer(
  values: usize, indices: usize, offsets: usize, width: i32, rows: i32, first: i32, stride: i32, weights: usize,
  beta: usize, k: i32, alpha: f64, scratch: usize, gammas: usize, counts: usize,
): f64 {
  const theta = scratch;
  let bound = 0.0;
  for (let i = first; i < rows; i += stride) {
    const start = offsets ? getI32(offsets, i) : i * width;
    const end = offsets ? getI32(offsets, i + 1) : start + width;
    const gamma = rowF64(gammas, i, k);
    settle(values, indices, start, end, beta, k, alpha, gamma, theta, rowF64(scratch, 1, k));
    if (!counts) continue;

    const weight = getF64(weights, i);
    bound += weight * expectDirichlet(gamma, k, 1, alpha, theta);
    for (let e = start; e < end; e++) {
      const count = weight * getF64(values, e);
      if (count == 0) continue;
      const term = (indices ? getI32(indices, e) : e - start) * k;
      const likelihood = dot(theta, rowF64(beta, term, 1), k);
      bound += count * Math.log(likelihood);
      const scale = count / likelihood;
      for (let t = 0; t < k; t++) addF64(counts, term + t, scale * getF64(theta, t) * getF64(beta, term + t));
    }
  }
  return bound;
}
