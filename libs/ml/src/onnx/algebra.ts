/** The arithmetic that several converters share. */
import type { Rescaling } from '../scaling/rescale.js';
import type { LinearModel } from '../supervised/linear-model.js';
import { type Graph, matrix } from './graph.js';

/** x Wᵀ + b */
export function affine(graph: Graph, x: string, { weights, intercepts }: LinearModel): string {
  return graph.op('Gemm', [x, matrix(weights, intercepts.length), intercepts], { transB: 1 });
}

/** In the scalers' own order of operations, so that a tree after one compares the very same bits. */
export function rescale(
  graph: Graph,
  x: string,
  { centres, spreads, scale = 1, offset = 0 }: Rescaling,
): string {
  const standard = graph.op('Div', [centres ? graph.op('Sub', [x, centres]) : x, spreads]);
  if (scale === 1 && offset === 0) return standard;
  return graph.op('Add', [graph.op('Mul', [standard, scale]), offset]);
}

export function squared(graph: Graph, x: string): string {
  return graph.op('Mul', [x, x]);
}

export function sumOfSquares(graph: Graph, x: string): string {
  return graph.reduce('Sum', squared(graph, x));
}

/** x / ‖x‖ₚ, by way of x / ‖x‖∞ so that no power overflows. A row of zeros stays as it is. */
export function normalize(graph: Graph, x: string, p: number): string {
  const over = (top: string, norm: string): string =>
    graph.op('Div', [top, graph.op('Where', [graph.op('Equal', [norm, 0]), 1, norm])]);
  const unit = over(x, graph.reduce('Max', graph.op('Abs', [x])));
  if (p === Infinity) return unit;
  if (p === 2) return over(unit, graph.op('Sqrt', [sumOfSquares(graph, unit)]));
  const sum = graph.reduce('Sum', graph.op('Pow', [graph.op('Abs', [unit]), p]));
  return over(unit, graph.op('Pow', [sum, 1 / p]));
}

/** How many of the ascending `bounds` are at most x, for one number a row. */
export function countAtMost(graph: Graph, x: string, bounds: Float64Array): string {
  // With a bound that nothing reaches, there is always one to add up.
  const reached = graph.op('GreaterOrEqual', [x, Float64Array.from([...bounds, NaN])]);
  return graph.reduce('Sum', graph.cast(reached, 'double'));
}

/** An int64 0 for each row of x. */
export function zeroForEachRow(graph: Graph, x: string): string {
  // The only entry of a row is its largest.
  return graph.argmax(graph.select(x, [0]));
}
