import { z } from 'zod';
import { defineStage } from '../stage.js';
import { fitEitherTask } from '../supervised/task.js';
import { baggingSchema, fitBagging, loadBagging } from './bagging.js';
import { inspectTrees, type TreeModel } from './model.js';
import * as shared from './params.js';

const params = z.strictObject({
  numTrees: shared.numTrees.default(100).describe('How many trees to grow.'),
  maxDepth: shared.maxDepth.default(12),
  featureSubsetStrategy: shared.featureSubsetStrategy.describe(
    `${shared.SUBSETS} With auto, sqrt for classes, onethird for a quantity, and all for a lone tree.`,
  ),
  subsamplingRate: shared.subsamplingRate,
  bootstrap: z.boolean().default(true).describe('Draw the rows with replacement.'),
  impurity: shared.impurity,
  ...shared.growthParams,
});

export const randomForest = defineStage<z.output<typeof params>, TreeModel>({
  name: 'random-forest',
  summary: 'The mean of many trees, each grown on a sample of the rows and of the features.',
  ...shared.TREE_LEARNER,
  params,
  learned: baggingSchema,

  fit: (context) =>
    fitEitherTask(context, (weighted, classes) => {
      const { numTrees, bootstrap, subsamplingRate, featureSubsetStrategy: wanted } = context.params;
      const usual = numTrees === 1 ? 'all' : classes ? 'sqrt' : 'onethird';
      const featureSubsetStrategy = wanted === 'auto' ? usual : wanted;
      return fitBagging(weighted, classes, { numTrees, bootstrap, subsamplingRate, featureSubsetStrategy });
    }),

  load: loadBagging,
  inspect: inspectTrees,
});
