// A metric, a loss and a stage of one's own:
//   millrace train mean-centre,knn rows.csv --set distanceMetric=canberra --extension examples/extension.js

/** @type {import('millrace').Extension} */
export default function (millrace) {
  const { z, defineStep, matrixOf, toDense, denseColumn } = millrace;

  millrace.addMetric({
    name: 'canberra',
    distance: (a, b) =>
      a.reduce((sum, x, j) => sum + (Math.abs(x - b[j]) / (Math.abs(x) + Math.abs(b[j])) || 0), 0),
  });

  millrace.addLoss({
    name: 'pseudo-huber',
    task: 'regression',
    value: (score, label) => Math.hypot(1, score - label) - 1,
    slope: (score, label) => (score - label) / Math.hypot(1, score - label),
  });

  const columnSums = defineStep('mean-centre.sums', ({ table }, column) => {
    const { values, width } = toDense(matrixOf(table, column), table.rows);
    const sums = new Float64Array(width);
    values.forEach((value, k) => (sums[k % width] += value));
    return sums;
  });

  millrace.addStage({
    name: 'mean-centre',
    summary: "Takes each column's mean from it.",
    role: 'transformer',
    takes: 'vector',
    params: z.strictObject({ share: z.number().default(1).describe('How much of the mean to take.') }),
    learned: (width) => z.object({ means: z.array(z.number()).length(width) }),

    async fit({ data, features }) {
      const sums = await data.aggregate(columnSums, features.column);
      return { learned: { means: Array.from(sums, (sum) => sum / data.rows) } };
    },

    load({ means }, { params, inputs, output }) {
      return (table) => {
        const { values, width } = toDense(matrixOf(table, inputs[0]), table.rows);
        const centred = values.map((value, k) => value - params.share * means[k % width]);
        return [[output, denseColumn(centred, width)]];
      };
    },
  });
}
