// The row-by-row arithmetic of gradient boosting. Scores and statistics are laid out class after class,
// each class with `stride` rows, which is even. A row's statistics are the pair (-gradient, hessian).
import { expPair } from './shared/exp';
import { rowLoss } from './shared/loss';
import { addF64, getF64, getI32 } from './shared/memory';
import { ROUNDER } from './shared/packing';

/** 1/φ. Its multiples, modulo 1, spread over the unit interval as evenly as any number's do. */
const GOLDEN: f64 = 0.6180339887498949;

export function derivatives(
  classes: i32,
  scores: usize,
  targets: usize,
  weights: usize,
  stride: i32,
  statistics: usize,
): void {
  const one = f64x2.splat(1);
  for (let at: usize = 0, end = (<usize>stride) << 3; at < end; at += 16) {
    const target = v128.load(targets + at);
    const weight = v128.load(weights + at);
    const score = v128.load(scores + at);
    if (classes == 0) {
      inline.always(storeTwoRows(statistics + 2 * at, weight, f64x2.sub(target, score), one));
    } else if (classes == 2) {
      const p = f64x2.div(one, f64x2.add(one, inline.always(expPair(f64x2.neg(score)))));
      const curvature = f64x2.mul(p, f64x2.sub(one, p));
      inline.always(storeTwoRows(statistics + 2 * at, weight, f64x2.sub(target, p), curvature));
    } else {
      softmaxDerivatives(classes, scores + at, end, target, weight, statistics + 2 * at);
    }
  }
}

/** The hessian's diagonal is scaled by K/(K - 1), as in Friedman's algorithm 6. */
function softmaxDerivatives(
  classes: i32,
  scores: usize,
  step: usize,
  y: v128,
  weight: v128,
  out: usize,
): void {
  const one = f64x2.splat(1);
  let largest = v128.load(scores);
  for (let c = 1; c < classes; c++) largest = f64x2.pmax(largest, v128.load(scores + <usize>c * step));
  let sum = f64x2.splat(0);
  for (let c = 0; c < classes; c++) {
    const power = inline.always(expPair(f64x2.sub(v128.load(scores + <usize>c * step), largest)));
    v128.store(out + <usize>(2 * c) * step, power);
    sum = f64x2.add(sum, power);
  }
  const factor = f64x2.splat(<f64>classes / (classes - 1));
  for (let c = 0; c < classes; c++, out += 2 * step) {
    const p = f64x2.div(v128.load(out), sum);
    const residual = f64x2.sub(v128.and(one, f64x2.eq(y, f64x2.splat(c))), p);
    inline.always(storeTwoRows(out, weight, residual, f64x2.mul(factor, f64x2.mul(p, f64x2.sub(one, p)))));
  }
}

function storeTwoRows(out: usize, weight: v128, residual: v128, curvature: v128): void {
  const g = f64x2.mul(weight, residual);
  const h = f64x2.mul(weight, curvature);
  v128.store(out, v128.shuffle<f64>(g, h, 0, 2));
  v128.store(out, v128.shuffle<f64>(g, h, 1, 3), 16);
}

export function absoluteSums(statistics: usize, rows: i32, sums: usize): void {
  let sum = f64x2.splat(0);
  for (let i = 0; i < rows; i++) sum = f64x2.add(sum, f64x2.abs(v128.load(statistics + ((<usize>i) << 4))));
  v128.store(sums, sum);
}

export function roundToUnits(statistics: usize, rows: i32, units: usize, dithers: bool, phase: f64): void {
  const unit = v128.load(units);
  const scale = f64x2.div(f64x2.splat(1), unit);
  const rounder = f64x2.splat(ROUNDER);
  const step = f64x2.splat(dithers ? GOLDEN : 0);
  let turns = f64x2.splat(dithers ? phase : 0);
  for (const end = statistics + ((<usize>rows) << 4); statistics < end; statistics += 16) {
    turns = f64x2.add(turns, step);
    const dither = f64x2.sub(turns, f64x2.sub(f64x2.add(turns, rounder), rounder));
    const multiples = f64x2.add(f64x2.mul(v128.load(statistics), scale), dither);
    v128.store(statistics, f64x2.mul(f64x2.sub(f64x2.add(multiples, rounder), rounder), unit));
  }
}

export function addLeaves(
  order: usize,
  ranges: usize,
  leaves: usize,
  values: usize,
  count: i32,
  scores: usize,
): void {
  for (let l = 0; l < count; l++) {
    const leaf = getI32(leaves, l);
    const value = getF64(values, l);
    for (let t = getI32(ranges, 2 * leaf), end = getI32(ranges, 2 * leaf + 1); t < end; t++) {
      addF64(scores, getI32(order, t), value);
    }
  }
}

export function weightedLoss(
  classes: i32,
  scores: usize,
  targets: usize,
  weights: usize,
  stride: i32,
  rows: usize,
  count: i32,
): f64 {
  let sum = 0.0;
  for (let t = 0; t < count; t++) {
    const i = getI32(rows, t);
    sum += getF64(weights, i) * rowLoss(classes, scores + ((<usize>i) << 3), stride, getF64(targets, i));
  }
  return sum;
}
