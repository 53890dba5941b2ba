// Stochastic outlier selection. Affinities are taken relative to that of a point's nearest neighbour,
// exp(-β (d - nearest)), so that their total is at least 1 and never underflows.
import { distanceBetween } from './shared/distance';
import { getF64, setF64 } from './shared/memory';

export { compare } from './shared/distance';

/** exp(-50) is under 1e-21, which a sum of 1 or more does not notice. */
const LARGEST_EXPONENT = 50.0;
/** Stands for an infinite β. Being finite, it gives a gap of 0 an affinity of 1. */
const SHARPEST = 1e300;
const ENTROPY_TOLERANCE = 1e-12;
const MAX_STEPS = 200;

/** For each query, which is also the point `own[query]`: its β, its nearest distance and its total affinity. */
export function calibrate(
  rows: i32,
  own: usize,
  count: i32,
  perplexity: f64,
  gaps: usize,
  betas: usize,
  nearests: usize,
  totals: usize,
): void {
  for (let query = 0; query < count; query++) {
    const self = <i32>getF64(own, query);
    let nearest = Infinity;
    for (let point = 0, n = 0; point < rows; point++) {
      if (point == self) continue;
      const distance = distanceBetween(query, point);
      setF64(gaps, n++, distance);
      if (distance < nearest) nearest = distance;
    }
    for (let n = 0; n < rows - 1; n++) setF64(gaps, n, getF64(gaps, n) - nearest);
    setF64(betas, query, solve(gaps, rows - 1, perplexity));
    setF64(nearests, query, nearest);
    setF64(totals, query, total);
  }
}

/** The total affinity at the β that `solve` returned. */
let total: f64 = 0;

/**
 * The β at which the entropy H = ln total + β E[gap] is ln perplexity. H falls from ln length to ln ties, with
 * dH / d ln β = -β² Var[gap]. Newton's steps in ln β are kept inside a bracket.
 */
function solve(gaps: usize, length: i32, perplexity: f64): f64 {
  let ties = 0;
  let sum = 0.0;
  for (let n = 0; n < length; n++) {
    ties += <i32>(getF64(gaps, n) == 0);
    sum += getF64(gaps, n);
  }
  total = perplexity >= length ? length : ties;
  if (perplexity >= length) return 0;
  if (perplexity <= ties) return SHARPEST;

  let low = 0.0;
  let high = Infinity;
  let beta = (8 * <f64>length) / sum;
  for (let step = 1; step <= MAX_STEPS; step++) {
    let first = 0.0;
    let second = 0.0;
    total = 0;
    for (let n = 0; n < length; n++) {
      const exponent = beta * getF64(gaps, n);
      if (exponent > LARGEST_EXPONENT) continue;
      const affinity = Math.exp(-exponent);
      total += affinity;
      first += affinity * exponent;
      second += affinity * exponent * exponent;
    }
    const mean = first / total;
    const excess = Math.log(total / perplexity) + mean;
    if (abs(excess) < ENTROPY_TOLERANCE || step == MAX_STEPS) break;
    if (excess > 0) low = beta;
    else high = beta;
    const variance = max(second / total - mean * mean, 1e-9);
    const next = beta * Math.exp(max(-4.0, min(4.0, excess / variance)));
    if (next == beta) break;
    beta = next > low && next < high ? next : sqrt(low) * sqrt(high);
    if (excess > 0) length = keepNear(gaps, length, LARGEST_EXPONENT / low);
  }
  return beta;
}

/** Drops the gaps that no β in the bracket gives any affinity. */
function keepNear(gaps: usize, length: i32, most: f64): i32 {
  let kept = 0;
  for (let n = 0; n < length; n++) {
    const gap = getF64(gaps, n);
    setF64(gaps, kept, gap);
    kept += <i32>(gap <= most);
  }
  return kept;
}

/** The probability that no point binds to the query. One that is a point already counts in the totals. */
export function score(
  rows: i32,
  betas: usize,
  nearests: usize,
  totals: usize,
  count: i32,
  distances: usize,
  scores: usize,
): void {
  for (let query = 0; query < count; query++) {
    let self = -1;
    for (let point = 0; point < rows; point++) {
      setF64(distances, point, distanceBetween(query, point));
      if (getF64(distances, point) == 0) self = point;
    }
    let probability = 1.0;
    for (let point = 0; point < rows; point++) {
      const exponent = getF64(betas, point) * (getF64(distances, point) - getF64(nearests, point));
      if (point == self || exponent > LARGEST_EXPONENT) continue;
      const share = Math.exp(-exponent) / getF64(totals, point);
      probability *= self < 0 ? 1 / (1 + share) : max(0, 1 - share);
    }
    setF64(scores, query, probability);
  }
}
