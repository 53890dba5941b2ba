import { describe, expect, test } from 'vitest';
import { train } from '#sdk';
import { hasShared, penguins, reference, sharedFile } from '#testing/data.js';

const fit = (source, params = {}, { stages = [], ...spec } = {}) =>
  train({ source, stages: [...stages, { use: 'svm', solver: 'cocoa', ...params }], ...spec }, { threads: 1 });

describe('svm by CoCoA', () => {
  test.each(['accelerated', 'add', 'average'])(
    '%s finds the widest margin between two points',
    async (combine) => {
      // With x = ±2, the objective is λ/2·w² + max(0, 1 − 2w). For λ ≤ 4 it is least at w = 1/2.
      const rows = [
        { x: 2, label: 'yes' },
        { x: -2, label: 'no' },
      ];
      const { model, objective } = await fit(
        rows,
        { combine, regularization: 1, intercept: false, tolerance: 1e-9 },
        { blocks: 2 },
      );
      expect(model.inspect().stages[0].learned.weights[0]).toBeCloseTo(0.5, 4);
      expect(objective).toBeCloseTo(0.125, 8);
      expect(model.predict([{ x: 0.1 }, { x: -7 }]).map(({ prediction }) => prediction)).toEqual([
        'yes',
        'no',
      ]);
    },
  );

  test('tells three species of penguin apart, one against the rest', async () => {
    const { model } = await fit(penguins(), {}, { label: 'Species', stages: [{ use: 'standard-scaler' }] });
    expect((await model.evaluate(penguins(), { threads: 1 })).metrics.accuracy).toBeGreaterThan(0.98);
  });

  test('says so when it runs out of rounds', async () => {
    const { converged, warnings } = await fit(penguins(), { iterations: 2 }, { label: 'Sex' });
    expect(converged).toBe(false);
    expect(warnings.join()).toMatch(/iterations/);
  });
});

describe.skipIf(!hasShared)('svm by CoCoA, on the shared data', () => {
  const expectOptimal = ({ objective, converged }, { primal, dual }) => {
    expect(converged).toBe(true);
    expect(objective).toBeGreaterThanOrEqual(dual - 1e-9);
    expect(objective).toBeLessThanOrEqual(primal * 1.001);
  };

  test('a9a is within 0.1% of the optimum in at most 300 rounds', async () => {
    const { raw } = reference('svm_a9a').values;
    const result = await fit(sharedFile('a9a.gz'), { regularization: raw.lambda, intercept: false });
    expectOptimal(result, raw);
    expect(result.rounds).toBeLessThanOrEqual(300);
  });

  test('the sparse text set is within 0.1% of the optimum', async () => {
    const { raw } = reference('svm_sparse_text').values;
    expectOptimal(
      await fit(sharedFile('small_train.dat.gz'), { regularization: raw.lambda, intercept: false }),
      raw,
    );
  });

  test('standardized svmguide1 is within 0.1% of the optimum, and as accurate', async () => {
    const expected = reference('svm_svmguide1').values.standardized_intercept;
    const result = await fit(
      sharedFile('svmguide1'),
      { regularization: expected.lambda },
      { stages: [{ use: 'standard-scaler' }] },
    );
    expectOptimal(result, expected);
    const { metrics } = await result.model.evaluate(sharedFile('svmguide1.t'), { threads: 1 });
    expect(Math.abs(metrics.accuracy - expected.test_accuracy)).toBeLessThan(0.003);
  });

  test('iris-train.txt gives all three species', async () => {
    const { model } = await fit(sharedFile('iris-train.txt'));
    const seen = new Set();
    for await (const { prediction } of model.score(sharedFile('iris-train.txt'))) seen.add(prediction);
    expect(seen.size).toBe(3);
  });
});
