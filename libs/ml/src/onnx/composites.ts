/** Learners that are made of other learners. */
import { stageNamed } from '../registry.js';
import { oneVsRest } from '../supervised/one-vs-rest.js';
import type { PerLabel } from '../supervised/per-label.js';
import { validate } from '../validate.js';
import { type Conversion, converter, type GraphColumn, type GraphColumns, numbers } from './converter.js';
import { Constant, type Graph } from './graph.js';
import { winnerColumns } from './predictions.js';

type Results = readonly Map<string, GraphColumn>[];

function sideBySide(graph: Graph, results: Results, name: string): GraphColumn {
  return numbers(graph.join(results.map((result) => result.get(name)!.value)), results.length);
}

function positiveProbabilities(graph: Graph, results: Results): GraphColumn {
  const seconds = results.map((_, j) => 2 * j + 1);
  return numbers(graph.select(sideBySide(graph, results, 'probabilities').value, seconds), results.length);
}

/** A multi-label prediction is a flag for each label, as a tensor holds no lists. */
export function perLabelColumns(
  use: string,
  { perLabel }: PerLabel,
  { graph, params, nested }: Conversion<unknown>,
): GraphColumns {
  const results = perLabel.map(({ learned }) => nested(use, learned, params));
  if (perLabel[0].positive === undefined) return [['prediction', sideBySide(graph, results, 'prediction')]];
  const flags = perLabel.map(({ positive }, j) => {
    const { value, type } = results[j].get('prediction')!;
    return graph.op('Equal', [value, new Constant(type, [positive!])]);
  });
  const columns: [string, GraphColumn][] = [
    ['prediction', { value: graph.join(flags), type: 'bool', width: flags.length }],
  ];
  if (results[0].has('probabilities')) columns.push(['probabilities', positiveProbabilities(graph, results)]);
  if (results[0].has('score')) columns.push(['scores', sideBySide(graph, results, 'score')]);
  return columns;
}

export const ONE_VS_REST = converter(oneVsRest, ({ classes, classifier, models }, conversion) => {
  const { graph, nested } = conversion;
  const params = validate(stageNamed(classifier).params, conversion.params.params, 'parameter');
  const results = models.map((model) => nested(classifier, model, params));
  const scores = sideBySide(graph, results, results[0].has('score') ? 'score' : 'prediction');
  const columns = winnerColumns(graph, scores.value, classes);
  if (!results[0].has('probabilities')) return columns;
  const { value: each } = positiveProbabilities(graph, results);
  const total = graph.reduce('Sum', each);
  const isPositive = graph.op('Greater', [total, 0]);
  const shares = graph.op('Where', [isPositive, graph.op('Div', [each, total]), 1 / classes.length]);
  return [...columns, ['probabilities', numbers(shares, classes.length)]];
});
