/** Transformers of numbers. */
import { pca, projectionOf } from '../decomposition/pca.js';
import { svd } from '../decomposition/svd.js';
import { assembler } from '../features/assembler.js';
import { bucketizer } from '../features/bucketizer.js';
import { imputer } from '../features/imputer.js';
import { factorsOf } from '../features/monomials.js';
import { boundedMonomials, polynomialFeatures } from '../features/polynomial-features.js';
import { univariateSelector } from '../features/univariate-selector.js';
import { columnwiseOutputs } from '../features/wiring.js';
import { minMaxScaler } from '../scaling/min-max-scaler.js';
import { normalizer } from '../scaling/normalizer.js';
import type { Rescaling } from '../scaling/rescale.js';
import { robustScaler } from '../scaling/robust-scaler.js';
import { standardScaler } from '../scaling/standard-scaler.js';
import type { LinearModel } from '../supervised/linear-model.js';
import { idf } from '../text/idf.js';
import { affine, countAtMost, normalize, rescale } from './algebra.js';
import { warnOfRefusals } from './categories.js';
import { type Conversion, converter, type GraphColumns, numbers } from './converter.js';
import { Constant, int64s } from './graph.js';

function rescaled({ graph, x, width, output }: Conversion<unknown>, rescaling: Rescaling): GraphColumns {
  return [[output, numbers(rescale(graph, x, rescaling), width)]];
}

function projected(
  { graph, x, output }: Conversion<unknown>,
  entries: Int32Array,
  map: LinearModel,
): GraphColumns {
  return [[output, numbers(affine(graph, graph.select(x, entries), map), map.intercepts.length)]];
}

export const FEATURE_CONVERTERS = [
  converter(standardScaler, ({ means, deviations, centered }, conversion) => {
    const { mean: offset, std: scale } = conversion.params;
    const centres = centered ? means : undefined;
    return rescaled(conversion, { centres, spreads: deviations, scale, offset });
  }),

  converter(minMaxScaler, ({ minima, ranges }, conversion) => {
    const { min, max } = conversion.params;
    return rescaled(conversion, { centres: minima, spreads: ranges, scale: max - min, offset: min });
  }),

  converter(robustScaler, ({ medians, ranges }, conversion) => {
    const { withCentering, withScaling } = conversion.params;
    const spreads = withScaling ? ranges : Float64Array.of(1);
    return rescaled(conversion, { centres: withCentering ? medians : undefined, spreads });
  }),

  converter(normalizer, (_, { graph, x, width, output, params: { p } }) => [
    [output, numbers(normalize(graph, x, p === 'inf' ? Infinity : p), width)],
  ]),

  converter(assembler, (_, { x, width, output }) => [[output, numbers(x, width)]]),

  converter(idf, ({ weights }, { graph, x, width, output }) => [
    [output, numbers(graph.op('Mul', [x, weights]), width)],
  ]),

  converter(univariateSelector, ({ selected }, { graph, x, output }) => [
    [output, numbers(graph.select(x, selected), selected.length)],
  ]),

  converter(pca, (learned, conversion) =>
    projected(conversion, learned.entries, projectionOf(learned, conversion.params.whiten)),
  ),

  converter(svd, ({ entries, components, singularValues }, conversion) =>
    projected(conversion, entries, { weights: components, intercepts: singularValues.map(() => 0) }),
  ),

  converter(imputer, ({ fills }, conversion) => {
    const { graph, columns, params } = conversion;
    const text = (value: string): Constant => new Constant('string', [value]);
    const filled = (x: string, fill: string | Float64Array): string => {
      if (typeof fill === 'string')
        return graph.op('Where', [graph.op('Equal', [x, text('')]), text(fill), x]);
      let isGap = graph.op('IsNaN', [x]);
      if (params.missingValue !== undefined)
        isGap = graph.op('Or', [isGap, graph.op('Equal', [x, params.missingValue])]);
      return graph.op('Where', [isGap, fill, x]);
    };
    return columnwiseOutputs(conversion).map((name, p) => [
      name,
      { ...columns[p], value: filled(columns[p].value, fills[p]) },
    ]);
  }),

  converter(bucketizer, ({ cuts }, conversion) => {
    const { graph, columns, params } = conversion;
    warnOfRefusals(conversion);
    const splits = (params.splits ?? ['-inf', 'inf']).map((split) =>
      typeof split === 'number' ? split : split === 'inf' ? Infinity : -Infinity,
    );
    const bucketOf = (x: string, bounds: Float64Array): string => {
      const ends = [graph.op('GreaterOrEqual', [x, splits[0]]), graph.op('LessOrEqual', [x, splits.at(-1)!])];
      return graph.op('Where', [graph.op('And', ends), countAtMost(graph, x, bounds), bounds.length + 1]);
    };
    return columnwiseOutputs(conversion).map((name, p) => {
      const buckets = cuts[p].map((bounds, j) => bucketOf(graph.select(columns[p].value, [j]), bounds));
      return [name, numbers(graph.join(buckets), columns[p].width)];
    });
  }),

  // Every monomial is a product of `degree` entries, once each row has a 1 at its end to fill up with.
  converter(polynomialFeatures, ({ variables }, { graph, x, output, params }) => {
    const monomials = boundedMonomials(variables, params);
    const width = monomials.places.length - 1;
    const factors = Array.from({ length: params.degree }, () => new Int32Array(width).fill(variables));
    for (let m = 1; m <= width; m++)
      factorsOf(monomials, m)
        .reverse()
        .forEach((variable, d) => (factors[d][monomials.places[m]] = variable));
    const padded = graph.op('Pad', [x, int64s([0, 0, 0, 1]), new Constant('double', [1], [])]);
    const product = factors
      .map((entries) => graph.select(padded, entries))
      .reduce((a, b) => graph.op('Mul', [a, b]));
    return [[output, numbers(product, width)]];
  }),
];
