/** Least squares, ridge, lasso and elastic net: minimises mean ½(w·x + b - y)² + l1 ‖w‖₁ + l2/2 ‖w‖². */
import { z } from 'zod';
import { matrixOf, numberColumn } from '#table';
import { onUsedFeatures } from '../features/used-features.js';
import { defineStage, type Fit, type FitContext } from '../stage.js';
import {
  inspectLinearModel,
  type LinearModel,
  linearModelSchema,
  linearScorer,
} from '../supervised/linear-model.js';
import { defineLikelihood } from './likelihood.js';
import { solveLinear, type SolverParams, solverParams } from './solve.js';
import { readQuantities, sumTargets } from './targets.js';

interface Learned {
  readonly model: LinearModel;
}

export const linearRegression = defineStage({
  name: 'linear-regression',
  summary: 'Least squares. With l2 it is ridge regression, with l1 the lasso, and with both the elastic net.',
  role: 'learner',
  takes: 'vector',
  label: 'one',
  weighted: true,
  warmStarts: true,
  params: solverParams,
  learned: (width) => z.object({ model: linearModelSchema(width, 1) }),

  fit: (context, start?: Learned) => onUsedFeatures(context, (used) => fitLeastSquares(used, start)),

  load({ model }, { inputs }) {
    const scoresOf = linearScorer(model);
    return (table, memory) => [
      ['prediction', numberColumn(scoresOf(matrixOf(table, inputs[0]), table.rows, memory))],
    ];
  },

  inspect: ({ model }) => inspectLinearModel(model),
});

async function fitLeastSquares(context: FitContext<SolverParams>, start?: Learned): Promise<Fit<Learned>> {
  const data = await context.data.withState(readQuantities, {
    label: context.labels[0],
    weight: context.weight,
  });
  const totals = await data.aggregate(sumTargets, undefined);
  const { model, objective, converged } = await solveLinear(context, {
    data,
    totalWeight: totals.weight,
    likelihood: squaredError(),
    outputs: [{ level: totals.target / totals.weight, curvature: 1 }],
    start: start?.model,
    isQuadratic: true,
  });
  return { learned: { model }, task: 'regression', objective, converged };
}

const squaredError = defineLikelihood(
  'linear.squared-error',
  () =>
    ({ scores, target, slopes, curvatures }) => {
      const error = (slopes[0] = scores[0] - target);
      if (curvatures) curvatures[0] = 1;
      return (error * error) / 2;
    },
);
