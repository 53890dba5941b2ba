/**
 * The primal problem, with the hinge's corner rounded over a band of slacks that narrows as the fit nears its
 * end. Chapelle, "Training a Support Vector Machine in the Primal" (2007).
 *
 * For a band of width h, a row's pull is aᵢ = clamp(½ + slackᵢ/h, 0, 1). The pulls give the gradient, and
 * αᵢ = cᵢaᵢ is a dual point, so each step knows its duality gap on the true problem:
 *
 *   ∇ = λw - Σ αᵢ yᵢ xᵢ / n      gap = Σ cᵢ (hingeᵢ - aᵢ slackᵢ) / n + ‖∇‖² / 2λ
 *
 * Narrowing the band lowers the first term, and stepping lowers the second. A step is two rounds: one to search
 * a line, and one to move along it. Only the rows in the band have curvature or change their pull.
 */
import { type Block, type Dataset, defineStep } from '#engine';
import { svmKernels } from '#kernels';
import { matrixOf } from '#table';
import { weightedGram } from '../algebra/gram.js';
import { addScaled, dot, rescale } from '../optimize/vectors.js';
import { compassFor } from './compass.js';
import { type HingeProblem, type HingeSolution, type Reporter, signedCostsOf } from './problem.js';

/** At w = 0 every slack is 1, so this band starts with every row inside it. */
const FIRST_BAND_WIDTH = 4;
const NARROWING = 0.5;
const RATIO = 1;

/** The steps at which a line is probed. The slope between two of them is taken to be linear. */
const STEPS = Float64Array.of(
  4,
  2,
  1.4,
  1,
  0.7,
  0.5,
  0.35,
  0.25,
  1 / 8,
  1 / 16,
  1 / 64,
  1e-3,
  1e-4,
  1e-6,
  1e-8,
);

export async function solveByNewton(
  data: Dataset,
  problem: HingeProblem,
  { iterations, tolerance }: { iterations: number; tolerance: number },
  report: Reporter,
): Promise<HingeSolution> {
  const { lambda, totalWeight: n } = problem;
  const [local, compass] = await Promise.all([data.withState(start, problem), compassFor(data, problem)]);
  const [w, force] = [new Float64Array(problem.width + 1), new Float64Array(problem.width + 1)];
  let [step, bandWidth, dual] = [0, FIRST_BAND_WIDTH, 0];
  let best = { w: w.slice(), objective: 1, gap: 1 };

  for (let round = 1; ; round += 2) {
    const { change, totals, gram } = await local.aggregate(move, {
      step,
      bandWidth,
      needsGram: compass.needsGram,
    });
    const [hinge, pulled, pulledSlack] = rescale(totals, 1 / n);
    addScaled(force, 1 / n, change);
    const objective = (lambda / 2) * dot(w, w) + hinge;
    if (objective < best.objective) best = { ...best, w: w.slice(), objective };
    dual = Math.max(dual, pulled - dot(force, force) / (2 * lambda));
    best.gap = Math.max(0, 1 - dual / best.objective);
    report({ iteration: round, iterations, objective: best.objective, gap: best.gap, tolerance });
    if (best.gap <= tolerance || round + 2 > iterations) break;

    const gradient = addScaled(rescale(w.slice(), lambda), -1, force);
    const direction = compass.directionAt({ w, gradient, bandWidth, gram });
    const [slope, curvature] = [dot(gradient, direction), lambda * dot(direction, direction)];
    if (!Number.isFinite(slope)) break;
    const rises = await local.aggregate(probe, { direction, bandWidth });
    step = bottomOf(
      slope,
      rises.map((rise, k) => slope + curvature * STEPS[k] + rise / n),
    );
    addScaled(w, step, direction);

    const roundingGap = hinge - pulledSlack;
    const isSettled = (-slope * step) / 2 < RATIO * roundingGap;
    if (isSettled && roundingGap > 0.7 * tolerance * objective) bandWidth *= NARROWING;
  }
  local.release();
  return best;
}

/** Where the slope along a line reaches 0, given its values at 0 and at each of `STEPS`. */
function bottomOf(slope: number, slopes: Float64Array): number {
  const k = slopes.findLastIndex((each) => each >= 0);
  if (k < 0) return STEPS[0];
  const [near, nearSlope] = [STEPS[k + 1] ?? 0, slopes[k + 1] ?? slope];
  return nearSlope < 0 ? near + ((STEPS[k] - near) * nearSlope) / (nearSlope - slopes[k]) : near;
}

interface LocalPrimal {
  readonly problem: HingeProblem;
  readonly signedCosts: Float64Array;
  /** 1 - yᵢ w·xᵢ */
  readonly slacks: Float64Array;
  /** How fast each slack falls along the line that was last probed. */
  readonly rates: Float64Array;
  readonly pulls: Float64Array;
}

const start = defineStep('svm-newton.start', (block, problem: HingeProblem): LocalPrimal => {
  const [slacks, rates, pulls] = [1, 0, 0].map((value) => block.memory.f64(block.table.rows).fill(value));
  return { problem, signedCosts: signedCostsOf(block, problem), slacks, rates, pulls };
});

const move = defineStep(
  'svm-newton.move',
  (
    { table, memory, state }: Block<LocalPrimal>,
    input: { step: number; bandWidth: number; needsGram: boolean },
  ) => {
    const { problem, signedCosts, slacks, rates, pulls } = state;
    const x = matrixOf(table, problem.features);
    const [change, totals] = [memory.f64(x.width + 1), memory.f64(3)];
    const weights = input.needsGram ? memory.f64(table.rows) : undefined;
    svmKernels.moveSlacks(
      x,
      problem.bias,
      signedCosts,
      table.rows,
      input.step,
      input.bandWidth,
      rates,
      slacks,
      pulls,
      weights,
      change,
      totals,
    );
    return {
      change,
      totals,
      gram: weights ? weightedGram(x, table.rows, memory, { weights }) : new Float64Array(),
    };
  },
);

const probe = defineStep(
  'svm-newton.probe',
  ({ table, memory, state }: Block<LocalPrimal>, input: { direction: Float64Array; bandWidth: number }) => {
    const { problem, signedCosts, slacks, rates } = state;
    const [x, rises] = [matrixOf(table, problem.features), memory.f64(STEPS.length)];
    const [direction, steps] = [memory.copy(input.direction), memory.copy(STEPS)];
    svmKernels.probeLine(
      x,
      problem.bias,
      signedCosts,
      table.rows,
      direction,
      input.bandWidth,
      slacks,
      rates,
      steps,
      steps.length,
      rises,
    );
    return rises;
  },
);
