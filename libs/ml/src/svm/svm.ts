/** The soft-margin linear support vector machine: minimises λ/2 ‖w‖² + mean hinge loss. */
import { z } from 'zod';
import { type Column, matrixOf, numberColumn } from '#table';
import { scalar } from '../learned.js';
import { defineStage } from '../stage.js';
import { argmaxRows, findClasses, labelColumn } from '../supervised/classes.js';
import {
  inspectLinearModel,
  linearModelOf,
  linearModelSchema,
  linearScorer,
} from '../supervised/linear-model.js';
import { totalWeight } from '../supervised/weights.js';
import { solveByCocoa } from './cocoa.js';

export const svm = defineStage({
  name: 'svm',
  summary: 'A linear support vector machine. More than two classes are trained one against the rest.',
  role: 'learner',
  takes: 'vector',
  label: 'one',
  weighted: true,
  params: z.strictObject({
    regularization: z.number().positive().optional().describe('λ. Unset: 1 / rows.'),
    iterations: z.int().min(1).default(2000).describe('The most rounds.'),
    tolerance: z.number().min(0).default(0.001).describe('Stop at this relative duality gap.'),
    intercept: z
      .boolean()
      .default(true)
      .describe('Add a constant feature of 1, regularised like the others.'),
    solver: z.enum(['auto', 'cocoa']).default('auto').describe('How to minimise the objective.'),
    combine: z
      .enum(['accelerated', 'add', 'average'])
      .default('accelerated')
      .describe("How CoCoA joins the blocks' updates: with momentum, as CoCoA+, or as FlinkML does."),
    localIterations: z
      .int()
      .min(1)
      .max(2 ** 31 - 1)
      .optional()
      .describe("CoCoA's single-row steps for each block and round. Unset: one pass."),
    stepSize: z
      .number()
      .positive()
      .max(1)
      .default(1)
      .describe("The share of each of CoCoA's updates to keep."),
    threshold: z.number().default(0).describe('With two classes, a score above this is the positive one.'),
    outputDecisionFunction: z.boolean().default(false).describe('Predict the score, and not the label.'),
  }),
  learned: (width) =>
    z
      .object({ classes: z.array(scalar).min(2), model: linearModelSchema(width) })
      .refine(
        ({ classes, model }) => model.intercepts.length === (classes.length === 2 ? 1 : classes.length),
        'expected one set of weights for each class',
      ),

  async fit({ data, features, labels: [label], weight, params, seed, progress, warn }) {
    const [classes, total] = await Promise.all([findClasses(data, label), totalWeight(data, weight)]);
    const shared = {
      features: features.column,
      width: features.width,
      label,
      weight,
      totalWeight: total,
      lambda: params.regularization ?? 1 / data.rows,
      bias: Number(params.intercept),
    };
    const positives = classes.length === 2 ? classes.slice(1) : classes;
    const gaps = positives.map(() => Infinity);
    const solutions = await Promise.all(
      positives.map((positive, c) =>
        solveByCocoa(data, { ...shared, positive }, { ...params, seed }, (update) => {
          gaps[c] = update.gap ?? 0;
          if (gaps[c] === Math.max(...gaps)) progress(update);
        }),
      ),
    );

    const gap = Math.max(...solutions.map((solution) => solution.gap));
    if (gap > params.tolerance) {
      warn(
        `stopped after ${params.iterations} rounds with a duality gap of ${gap.toPrecision(2)}, above the ` +
          `tolerance of ${params.tolerance}. Put standard-scaler first, or raise iterations or regularization.`,
      );
    }
    return {
      learned: { classes, model: linearModelOf(solutions.map(({ w }) => w)) },
      task: 'classification',
      classes,
      converged: gap <= params.tolerance,
      objective: solutions.reduce((sum, { objective }) => sum + objective, 0),
    };
  },

  load({ classes, model }, { params, inputs }) {
    const scoresOf = linearScorer(model);
    return (table, memory) => {
      const scores = scoresOf(matrixOf(table, inputs[0]), table.rows, memory);
      const isBinary = classes.length === 2;
      const winners = isBinary ? memory.i32(table.rows) : argmaxRows(scores, classes.length, memory);
      const winning = isBinary ? scores : memory.f64(table.rows);
      for (let i = 0; i < table.rows; i++) {
        if (isBinary) winners[i] = Number(scores[i] > params.threshold);
        else winning[i] = scores[i * classes.length + winners[i]];
      }
      const score: Column = numberColumn(winning);
      return [
        ['prediction', params.outputDecisionFunction ? score : labelColumn(winners, classes, memory)],
        ['score', score],
      ];
    };
  },

  inspect: ({ classes, model }) => ({ classes, ...inspectLinearModel(model) }),
});
