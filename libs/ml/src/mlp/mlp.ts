/** A multilayer perceptron. Rumelhart, Hinton and Williams, "Learning representations by back-propagating errors" (1986). */
import { z } from 'zod';
import { mlpKernels, pin } from '#kernels';
import { defineStage } from '../stage.js';
import { outputsFor } from '../supervised/probabilities.js';
import {
  fitSmoothModel,
  loadSmoothModel,
  type SmoothModel,
  smoothModelSchema,
  smoothParams,
} from '../supervised/smooth-model.js';
import { fitEitherTask } from '../supervised/task.js';
import { ACTIVATIONS, countParameters, networkArchitecture, networkArguments } from './network.js';

const layerSize = z.int().min(1).max(4096);
const hiddenLayers = z.array(layerSize).max(16);

const params = z.strictObject({
  hiddenLayers: z
    .union([hiddenLayers, layerSize])
    .default([64])
    .describe('The units in each hidden layer, or in the only one. Inputs and outputs follow from the data.'),
  activation: z.enum(ACTIVATIONS).default('relu').describe('What a hidden unit makes of its sum.'),
  ...smoothParams,
});

export const mlp = defineStage<z.output<typeof params>, SmoothModel & { hiddenLayers: number[] }>({
  name: 'mlp',
  summary: 'A fully connected neural network, for classes or a quantity.',
  role: 'learner',
  takes: 'vector',
  label: 'one',
  weighted: true,
  warmStarts: true,
  params,
  learned: (width) =>
    smoothModelSchema(width, z.object({ hiddenLayers }), (model, inputs, outputs) =>
      countParameters([inputs, ...model.hiddenLayers, outputs]),
    ),

  fit: (context, start) =>
    fitEitherTask(context, async (weighted, classes) => {
      const { activation } = context.params;
      const hiddenLayers = [context.params.hiddenLayers].flat();
      const fit = await fitSmoothModel(
        weighted,
        classes,
        (inputs, outputs) => networkArchitecture({ sizes: [inputs, ...hiddenLayers, outputs], activation }),
        String(start?.hiddenLayers) === String(hiddenLayers) ? start : undefined,
      );
      return { ...fit, learned: { ...fit.learned, hiddenLayers } };
    }),

  load(model, { inputs, params: { activation } }) {
    const sizes = [model.conditioning.features.length, ...model.hiddenLayers, outputsFor(model.classes)];
    const parameters = pin(model.parameters);
    return loadSmoothModel(model, inputs[0], (x, rows, memory, scores) => {
      const args = networkArguments({ sizes, activation }, parameters, x, rows, memory);
      mlpKernels.networkScores(x, rows, ...args, scores);
    });
  },
});
