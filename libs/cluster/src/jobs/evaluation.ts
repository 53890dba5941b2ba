import { evaluatePipeline, type Evaluation } from '#ml';
import type { JobKind } from './kind.js';
import { type EvaluateSpec, evaluateSpec } from './spec.js';

export const evaluation: JobKind<EvaluateSpec, Evaluation> = {
  spec: evaluateSpec,

  async drive(_, { load, model }) {
    const { pipeline } = model!;
    const { data } = await load(0, model!.expectations(pipeline.labels));
    return { result: await evaluatePipeline(data, pipeline) };
  },
};
