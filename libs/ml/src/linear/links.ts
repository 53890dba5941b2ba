/** A link function ties the mean μ of a generalised linear model to its score η. */
import { sigmoid } from '../optimize/losses.js';

export interface Link {
  mean(score: number): number;
  /** dμ/dη */
  slope(score: number): number;
  /** The inverse of `mean`. A rough one will do, since it only picks the start. */
  scoreOf(mean: number): number;
}

export interface ProbabilityLink extends Link {
  /** 1 - μ, without the cancellation. */
  complement(score: number): number;
}

/** η = μ^power, or ln μ for a power of 0. */
export function powerLink(power: number): Link {
  if (power === 0) return { mean: Math.exp, slope: Math.exp, scoreOf: Math.log };
  if (power === 1) return { mean: (score) => score, slope: () => 1, scoreOf: (mean) => mean };
  return {
    mean: (score) => score ** (1 / power),
    slope: (score) => score ** (1 / power - 1) / power,
    scoreOf: (mean) => mean ** power,
  };
}

export const LINK_POWERS = { identity: 1, log: 0, inverse: -1, sqrt: 0.5 };

const logit = (p: number): number => Math.log(p / (1 - p));

export const PROBABILITY_LINKS = {
  logit: {
    mean: sigmoid,
    complement: (score) => sigmoid(-score),
    slope: (score) => sigmoid(score) * sigmoid(-score),
    scoreOf: logit,
  },
  probit: {
    mean: normalCdf,
    complement: (score) => normalCdf(-score),
    slope: normalDensity,
    scoreOf: (p) => logit(p) / 2,
  },
  cloglog: {
    mean: (score) => -Math.expm1(-Math.exp(score)),
    complement: (score) => Math.exp(-Math.exp(score)),
    slope: (score) => Math.exp(score - Math.exp(score)),
    scoreOf: (p) => Math.log(-Math.log1p(-p)),
  },
} satisfies Record<string, ProbabilityLink>;

function normalDensity(x: number): number {
  return Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI);
}

/** Φ(x) = ½ + φ(x)(x + x³/3 + x⁵/15 + ...) near 0, and Laplace's continued fraction in the tails. */
function normalCdf(x: number): number {
  if (Math.abs(x) < 3) {
    let sum = x;
    for (let k = 3, term = x; Math.abs(term) > 1e-17; k += 2) sum += term *= (x * x) / k;
    return 0.5 + normalDensity(x) * sum;
  }
  let fraction = Math.abs(x);
  for (let k = 50; k > 0; k--) fraction = Math.abs(x) + k / fraction;
  const tail = normalDensity(x) / fraction;
  return x < 0 ? tail : 1 - tail;
}
