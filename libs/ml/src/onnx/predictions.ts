/** From scores to the columns that a learner writes, as `supervised/probabilities.ts` has them. */
import type { Scalar } from '#table';
import { type GraphColumn, type GraphColumns, numbers } from './converter.js';
import { Constant, type Graph } from './graph.js';

export function labelOf(graph: Graph, winner: string, classes: readonly Scalar[]): GraphColumn {
  const numeric = classes.every(Number.isSafeInteger) ? 'int64' : 'double';
  const type = typeof classes[0] === 'string' ? 'string' : typeof classes[0] === 'boolean' ? 'bool' : numeric;
  return { value: graph.op('Gather', [new Constant(type, classes), winner]), type };
}

/** The second of two classes where the score is above the cut. */
export function labelAbove(
  graph: Graph,
  score: string,
  cut: number,
  classes: readonly Scalar[],
): GraphColumn {
  return labelOf(graph, graph.cast(graph.op('Greater', [score, cut]), 'int64'), classes);
}

/** From a score for each class. `score` is that of the second of two classes, or of the winner. */
export function winnerColumns(graph: Graph, scores: string, classes: readonly Scalar[]): GraphColumns {
  return [
    ['prediction', labelOf(graph, graph.argmax(scores), classes)],
    ['score', numbers(classes.length === 2 ? graph.select(scores, [1]) : graph.reduce('Max', scores))],
  ];
}

export function probabilityColumns(graph: Graph, shares: string, classes: readonly Scalar[]): GraphColumns {
  return [...winnerColumns(graph, shares, classes), ['probabilities', numbers(shares, classes.length)]];
}

/** From a quantity, the log odds of the second of two classes, or a logit for each of more. */
export function scoreColumns(graph: Graph, scores: string, classes?: readonly Scalar[]): GraphColumns {
  if (!classes) return [['prediction', numbers(scores)]];
  const logits = classes.length === 2 ? graph.op('Mul', [scores, Float64Array.of(-0.5, 0.5)]) : scores;
  return probabilityColumns(graph, graph.op('Softmax', [logits]), classes);
}
