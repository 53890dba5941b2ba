import { type Dataset, defineStep } from '#engine';
import { InputError } from '#table';
import type { FittedPipeline } from '../pipeline/fitted.js';
import { loadScorer } from '../pipeline/score.js';
import { labelReader } from '../supervised/classes.js';

export interface Evaluation {
  readonly rows: number;
  readonly metrics: Readonly<Record<string, number>>;
}

/** Scores the rows where they are, and compares the predictions with their labels. */
export async function evaluatePipeline(data: Dataset, pipeline: FittedPipeline): Promise<Evaluation> {
  if (pipeline.task !== 'classification')
    throw new InputError('this model makes no predictions to evaluate.');
  if (data.rows === 0) throw new InputError('there are no rows to evaluate on.');
  const correct = await data.aggregate(countCorrect, pipeline);
  return { rows: data.rows, metrics: { accuracy: correct / data.rows } };
}

const countCorrect = defineStep('evaluate.count-correct', ({ table, memory }, pipeline: FittedPipeline) => {
  const scored = loadScorer(pipeline)(table, memory);
  const [actual, predicted] = [labelReader(table, pipeline.labels[0]), labelReader(scored, 'prediction')];
  let correct = 0;
  for (let row = 0; row < table.rows; row++) correct += Number(actual(row) === predicted(row));
  return correct;
});
