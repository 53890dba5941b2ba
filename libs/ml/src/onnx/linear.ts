/** Learners that are a function of affine scores, and the other closed forms. */
import { gaussianConstants } from '../bayes/likelihoods.js';
import { naiveBayes } from '../bayes/naive-bayes.js';
import { aft } from '../linear/aft.js';
import { glm, powersOf } from '../linear/glm.js';
import { gradientDescent } from '../linear/gradient-descent.js';
import { isotonic } from '../linear/isotonic.js';
import { linearRegression } from '../linear/linear-regression.js';
import { logisticRegression } from '../linear/logistic-regression.js';
import { svm } from '../svm/svm.js';
import { affine, countAtMost, rescale, sumOfSquares } from './algebra.js';
import { converter, type GraphColumns, numbers } from './converter.js';
import type { Graph } from './graph.js';
import { labelAbove, probabilityColumns, scoreColumns, winnerColumns } from './predictions.js';

/** The mean μ for a score η, under each of a GLM's links. */
function meanOf(graph: Graph, score: string, params: Parameters<typeof powersOf>[0]): string {
  if (params.family !== 'binomial') {
    const [, power] = powersOf(params);
    return power === 0 ? graph.op('Exp', [score]) : graph.op('Pow', [score, 1 / power]);
  }
  if (params.link === 'cloglog')
    return graph.op('Sub', [1, graph.op('Exp', [graph.op('Neg', [graph.op('Exp', [score])])])]);
  if (params.link !== 'probit') return graph.op('Sigmoid', [score]);
  // Runtimes have the error function in single precision only.
  const erf = graph.op('Erf', [graph.cast(graph.op('Mul', [score, Math.SQRT1_2]), 'float')]);
  return graph.op('Div', [graph.op('Add', [graph.cast(erf, 'double'), 1]), 2]);
}

export const LINEAR_CONVERTERS = [
  converter(linearRegression, ({ model }, { graph, x }) => scoreColumns(graph, affine(graph, x, model))),

  converter(logisticRegression, ({ classes, model }, { graph, x, params: { threshold } }) => {
    const scores = affine(graph, x, model);
    const columns = scoreColumns(graph, scores, classes);
    const cut = Math.log(threshold / (1 - threshold));
    if (classes.length > 2 || cut === 0) return columns;
    return [...columns, ['prediction', labelAbove(graph, scores, cut, classes)]];
  }),

  converter(svm, ({ classes, model }, { graph, x, params }) => {
    const scores = affine(graph, x, model);
    const [label, score] =
      classes.length === 2
        ? [labelAbove(graph, scores, params.threshold, classes), numbers(scores)]
        : winnerColumns(graph, scores, classes).map(([, column]) => column);
    return Object.entries({ prediction: params.outputDecisionFunction ? score : label, score });
  }),

  converter(gradientDescent, ({ classes, model }, { graph, x, params }) => {
    const scores = affine(graph, x, model);
    if (!classes || params.loss === 'logistic') return scoreColumns(graph, scores, classes);
    return Object.entries({ prediction: labelAbove(graph, scores, 0, classes), score: numbers(scores) });
  }),

  converter(glm, ({ model }, { graph, x, params }) =>
    scoreColumns(graph, meanOf(graph, affine(graph, x, model), params)),
  ),

  converter(aft, ({ model, scale }, { graph, x, params }) => {
    const time = graph.op('Exp', [affine(graph, x, model)]);
    const factors = Float64Array.from(params.quantileProbabilities, (q) => (-Math.log1p(-q)) ** scale);
    const quantiles = numbers(graph.op('Mul', [time, factors]), factors.length);
    return Object.entries({ prediction: numbers(time), quantiles });
  }),

  // Piece k follows k boundaries. The first and the last are flat.
  converter(isotonic, ({ boundaries, predictions }, { graph, x, params }) => {
    const entry = graph.select(x, [params.featureIndex ?? 0]);
    const piece = graph.cast(countAtMost(graph, entry, boundaries), 'int64');
    const ofPiece = (first: number, rest: Float64Array): string =>
      graph.op('Gather', [Float64Array.from([first, ...rest]), piece]);
    const slopes = boundaries.map((left, k) =>
      k + 1 < boundaries.length ? (predictions[k + 1] - predictions[k]) / (boundaries[k + 1] - left) : 0,
    );
    const rise = graph.op('Mul', [graph.op('Sub', [entry, ofPiece(0, boundaries)]), ofPiece(0, slopes)]);
    return scoreColumns(graph, graph.op('Add', [ofPiece(predictions[0], predictions), rise]));
  }),

  converter(naiveBayes, (model, { graph, x, width }) => {
    const { classes, constants } = model;
    const fromLogs = (logs: string): GraphColumns =>
      probabilityColumns(graph, graph.op('Softmax', [logs]), classes);
    if (model.modelType !== 'gaussian') {
      const counts = model.modelType === 'bernoulli' ? graph.op('Sign', [x]) : x;
      return fromLogs(affine(graph, counts, { weights: model.weights, intercepts: constants }));
    }
    const halfDistances = classes.map((_, c) => {
      const own = (all: Float64Array): Float64Array => all.subarray(c * width, (c + 1) * width);
      const spreads = own(model.variances).map((variance) => Math.sqrt(2 * variance));
      return sumOfSquares(graph, rescale(graph, x, { centres: own(model.means), spreads }));
    });
    const { atMean } = gaussianConstants(model.means, model.variances, classes.length);
    return fromLogs(graph.op('Sub', [atMean.map((log, c) => log + constants[c]), graph.join(halfDistances)]));
  }),
];
