/** Sums a loss of linear scores over a block's rows, with its gradient and, if asked, its Hessian. */
import { type Block, type Dataset, defineStep, type Step } from '#engine';
import { type Arena, linearKernels } from '#kernels';
import { type Matrix, matrixOf } from '#table';
import { packedIndex } from '../algebra/cholesky.js';
import { weightedGram } from '../algebra/gram.js';

/** What a block keeps of its labels. */
export interface Targets {
  readonly targets: Float64Array;
  readonly weights: Float64Array;
  /** For survival times: 1 where the event was seen, and 0 where the row is censored. */
  readonly events?: Float64Array;
}

/** One row, as its loss sees it. There is a score for each output. */
export interface Row {
  readonly scores: Float64Array;
  target: number;
  event: number;
  /** The loss writes its derivatives by the scores here, */
  readonly slopes: Float64Array;
  /** and a packed, positive semi-definite matrix of second derivatives here, if there is one. */
  readonly curvatures?: Float64Array;
}

export type RowLoss = (row: Row) => number;

export interface Query {
  readonly features: string;
  /** For each output, the weights and then the intercept. */
  readonly coefficients: Float64Array;
  /** Asks for the Hessian, in features that have these taken from them. */
  readonly centres?: Float64Array;
}

export interface Sums {
  readonly value: number;
  readonly gradient: Float64Array;
  /** A Gram matrix for each pair of outputs, in packed order. */
  readonly grams: Float64Array[];
}

/** A loss with its settings, ready to be summed over the rows of a data set. */
export type Likelihood = (data: Dataset<Targets>, query: Query) => Promise<Sums>;

/** Defines a step, so call it at the top of a module. `Settings` are plain data. */
export function defineLikelihood<Settings = void>(
  name: string,
  lossOf: (settings: Settings) => RowLoss,
): (settings: Settings) => Likelihood {
  const step: Step<Query & { settings: Settings }, Sums, Targets> = defineStep(
    name,
    ({ table, state, memory }: Block<Targets>, query) =>
      sumLoss(matrixOf(table, query.features), state, lossOf(query.settings), query, memory),
  );
  return (settings) => (data, query) => data.aggregate(step, { ...query, settings });
}

/** A batch holds about this many entries, so it is still in cache when the gradient comes back for it. */
const BATCH_ENTRIES = 2 ** 15;

export function sumLoss(x: Matrix, labels: Targets, loss: RowLoss, query: Query, memory: Arena): Sums {
  const { centres } = query;
  const rows = labels.targets.length;
  const coefficients = memory.copy(query.coefficients);
  const outputs = coefficients.length / (x.width + 1);
  const pairs = centres ? packedIndex(outputs, 0) : 0;
  const batchRows = Math.ceil((BATCH_ENTRIES * rows) / (x.values.length + rows * outputs + 1));
  const batch = {
    scores: memory.f64(batchRows * outputs),
    curvatures: Array.from({ length: pairs }, () => memory.f64(rows)),
    row: {
      scores: new Float64Array(outputs),
      target: NaN,
      event: NaN,
      slopes: new Float64Array(outputs),
      curvatures: centres && new Float64Array(pairs),
    },
  };
  const gradient = memory.f64(coefficients.length);
  let value = 0;
  for (let start = 0; start < rows; start += batchRows) {
    const end = Math.min(rows, start + batchRows);
    linearKernels.scoreRange(x, start, end, coefficients, outputs, batch.scores);
    value += turnScoresToSlopes(batch, start, end, labels, loss);
    linearKernels.addRange(x, start, end, batch.scores, outputs, gradient);
  }
  const grams = batch.curvatures.map((weights) => weightedGram(x, rows, memory, { weights, centres }));
  return { value, gradient, grams };
}

/** Weights each row's derivatives, and returns the weighted sum of the losses. */
function turnScoresToSlopes(
  { scores, curvatures, row }: { scores: Float64Array; curvatures: Float64Array[]; row: Row },
  start: number,
  end: number,
  { targets, weights, events }: Targets,
  loss: RowLoss,
): number {
  const outputs = row.scores.length;
  let value = 0;
  for (let i = start, at = 0; i < end; i++, at += outputs) {
    const weight = weights[i];
    if (weight === 0) {
      scores.fill(0, at, at + outputs);
      continue;
    }
    for (let c = 0; c < outputs; c++) row.scores[c] = scores[at + c];
    row.target = targets[i];
    if (events) row.event = events[i];
    value += weight * loss(row);
    for (let c = 0; c < outputs; c++) scores[at + c] = weight * row.slopes[c];
    for (let pair = 0; pair < curvatures.length; pair++) curvatures[pair][i] = weight * row.curvatures![pair];
  }
  return value;
}
