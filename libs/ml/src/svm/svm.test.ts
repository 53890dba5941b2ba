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

describe('svm by Newton steps', () => {
  const newton = (source, params, spec?) => fit(source, { solver: 'newton', ...params }, spec);

  test.each([1, 500])('finds the widest margin between two points in %i dimensions', async (size) => {
    const rows = [2, -2].map((value) => ({ x: { size, indices: [0], values: [value] }, label: value > 0 }));
    const { model, objective } = await newton(rows, { regularization: 1, intercept: false, tolerance: 1e-9 });
    expect(model.inspect().stages[0].learned.weights[0]).toBeCloseTo(0.5, 4);
    expect(objective).toBeCloseTo(0.125, 8);
  });

  test('agrees with CoCoA on weighted rows with balanced classes', async () => {
    const params = { regularization: 0.01, tolerance: 1e-5, classWeight: 'balanced' };
    const spec = { label: 'Sex', weight: 'Beak Depth (mm)', stages: [{ use: 'standard-scaler' }], blocks: 2 };
    const [primal, dual] = await Promise.all([
      newton(penguins(), params, spec),
      fit(penguins(), params, spec),
    ]);
    expect([primal.converged, dual.converged]).toEqual([true, true]);
    expect(Math.abs(primal.objective / dual.objective - 1)).toBeLessThan(2e-5);
  });

  test('converges on raw, separable penguins, and reports the objective of the weights it gives', async () => {
    const features = ['Beak Depth (mm)', 'Flipper Length (mm)', 'Body Mass (g)'];
    const rows = penguins().map((row) => ({ ...row, label: row.Species === 'Gentoo' }));
    const { model, converged, objective } = await newton(rows, { regularization: 0.001 }, { features });
    const { weights, intercept } = model.inspect().stages[0].learned;
    const losses = model
      .predict(rows)
      .map(({ score }, i) => Math.max(0, 1 - (rows[i].label ? score : -score)));
    const expected =
      0.0005 * Math.hypot(...weights, intercept) ** 2 + losses.reduce((a, b) => a + b) / rows.length;
    expect([converged, objective / expected]).toEqual([true, expect.closeTo(1, 6)]);
  });

  test('says so when it runs out of rounds', async () => {
    const { converged, warnings } = await newton(penguins(), { iterations: 4 }, { label: 'Sex' });
    expect([converged, warnings]).toEqual([false, [expect.stringMatching(/duality gap.*iterations/)]]);
  });
});

describe('svm with solver auto', () => {
  /** Forty documents of three words each, out of 500. */
  const documents = (count, extra = {}) =>
    Array.from({ length: 40 }, (_, i) => ({
      x: { size: 500, indices: [i % 7, 10 + i, 100 + i], values: [count, count, count] },
      label: i % 3 === 0,
      ...extra,
    }));

  test.each([
    ['newton', 'narrow rows', penguins(), {}, { label: 'Sex' }],
    ['cocoa', "one of CoCoA's parameters", penguins(), { combine: 'add' }, { label: 'Sex' }],
    ['newton', 'wide, short rows', documents(0.5), {}, {}],
    ['cocoa', 'wide, long rows', documents(5), {}, {}],
    ['newton', 'wide rows that one column makes long', documents(1, { year: 2000 }), {}, {}],
  ])('picks %s for %s', async (solver, _, rows, params, spec) => {
    const digests = await Promise.all(
      ['auto', solver].map(
        async (each) => (await fit(rows, { ...params, solver: each, iterations: 10 }, spec)).digest,
      ),
    );
    expect(digests[0]).toBe(digests[1]);
  });
});

describe.skipIf(!hasShared)('svm, on the shared data', () => {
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

  test.each([
    ['svmguide1', 'svm_svmguide1', 'raw_intercept'],
    ['svmguide1', 'svm_svmguide1', 'raw'],
    ['a9a.gz', 'svm_a9a', 'raw_intercept'],
    ['small_train.dat.gz', 'svm_sparse_text', 'raw'],
  ])(
    'by default, %s (%s, %s) is within 0.1%% of the optimum in at most 100 rounds',
    async (file, entry, name) => {
      const expected = reference(entry).values[name];
      const params = { solver: undefined, regularization: expected.lambda, intercept: name !== 'raw' };
      const result = await fit(sharedFile(file), params);
      expectOptimal(result, expected);
      expect(result.rounds).toBeLessThanOrEqual(100);
    },
  );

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
