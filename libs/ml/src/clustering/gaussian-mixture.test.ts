import { describe, expect, test } from 'vitest';
import { Random } from '#engine';
import { stageNamed } from '#ml';
import { train } from '#sdk';
import { hasShared, penguins, reference, sharedFile } from '#testing/data.js';

async function fit(source, params = {}, spec = {}) {
  const result = await train(
    { source, stages: [{ use: 'gaussian-mixture', ...params }], ...spec },
    { threads: 1 },
  );
  return { ...result, learned: result.model.inspect().stages[0].learned };
}

const near = (values, digits) =>
  values.map((value) => (Array.isArray(value) ? near(value, digits) : expect.closeTo(value, digits)));

/** 150 values around 0, and then 50 around 20. */
function twoHumps() {
  const random = new Random(5);
  return Array.from({ length: 200 }, (_, i) => (i < 150 ? 0 : 20) + random.normal());
}

describe('gaussian-mixture', () => {
  test('one component is the weighted mean and covariance, with the normal density', async () => {
    const rows = [
      { x: 0, y: 0, w: 2 },
      { x: 4, y: 0, w: 1 },
      { x: 4, y: 4, w: 1 },
    ];
    const { model, learned } = await fit(rows, { k: 1, regularization: 1e-12 }, { weight: 'w' });
    expect(learned.means).toEqual(near([[2, 1]], 12));
    expect(learned.covariances).toEqual(
      near(
        [
          [
            [4, 2],
            [2, 3],
          ],
        ],
        9,
      ),
    );
    // The determinant is 8, and (2, 3) is at a squared Mahalanobis distance of 4·2²/8.
    expect(model.predict([{ x: 2, y: 3 }])).toEqual([
      {
        prediction: 0,
        probabilities: { 0: 1 },
        logDensity: expect.closeTo(-Math.log(2 * Math.PI * Math.sqrt(8)) - 1, 9),
      },
    ]);
  });

  // From scikit-learn 1.9.1: GaussianMixture(3, reg_covar=0, tol=1e-12, n_init=5).
  test.each([
    ['full', -2637.00681, 5442.44975],
    ['diagonal', -2747.89175, 5611.94635],
  ])(
    'with %s covariances, fits the penguins as scikit-learn does',
    async (covariance, logLikelihood, bic) => {
      const features = ['Beak Length (mm)', 'Beak Depth (mm)', 'Flipper Length (mm)'];
      const { learned } = await fit(
        penguins(),
        { k: 3, covariance, tolerance: 1e-10, restarts: 4 },
        { features },
      );
      expect([learned.logLikelihood, learned.bic]).toEqual(near([logLikelihood, bic], 3));
    },
  );

  test('does not depend on the units or the origin', async () => {
    const plain = await fit(twoHumps().map((x) => ({ x })));
    const moved = await fit(twoHumps().map((x) => ({ x: 1000 + x / 1e5 })));
    expect(moved.objective).toBeCloseTo(plain.objective + 200 * Math.log(1e5), 4);
    expect([plain.warnings, moved.warnings]).toEqual([[], []]);
  });

  test.each([
    ['a constant column', 'full', () => 0.1],
    ['a constant column', 'diagonal', () => 0.1],
    ['a column that repeats another', 'full', (x) => 3 * x],
    ['a column that is constant in each cluster', 'full', (x) => Number(x > 10)],
  ])('with %s and %s covariances, finds the clusters and warns', async (_, covariance, second) => {
    const rows = twoHumps().map((x) => ({ x, y: second(x) }));
    const { learned, warnings, converged } = await fit(rows, { covariance });
    expect(learned).toMatchObject({ sizes: [150, 50], weights: near([0.75, 0.25], 9) });
    expect(converged).toBe(true);
    expect(warnings.join()).toMatch(/2 of the 2 covariances are singular/);
  });

  test('refuses a singular covariance that regularization is too small to mend', async () => {
    const rows = [-1, 1, -1, 1].map((x) => ({ x, y: x }));
    await expect(fit(rows, { k: 1, regularization: 1e-30 })).rejects.toThrow(
      /singular. Raise regularization/,
    );
  });

  test('with k above the distinct points, gives each a component and says so', async () => {
    const { learned, warnings } = await fit(
      [1, 1, 1, 4].map((x) => ({ x })),
      { k: 3 },
    );
    expect(learned).toMatchObject({ weights: [0.75, 0.25], means: [[1], [4]] });
    expect(warnings.join()).toMatch(/only 2 components/);
  });

  test('gives probabilities for a row far from every component', async () => {
    const { model } = await fit(twoHumps().map((x) => ({ x })));
    expect(Object.values(model.predict([{ x: 1e6 }])[0].probabilities).sort()).toEqual([0, 1]);
    expect(() => model.predict([{ x: 1e200 }])).toThrow(/overflows/);
  });

  test('says so when it runs out of iterations', async () => {
    const { converged, warnings } = await fit(
      twoHumps().map((x) => ({ x })),
      { k: 4, iterations: 2 },
    );
    expect(converged).toBe(false);
    expect(warnings.join()).toMatch(/Raise iterations/);
  });

  test('refuses full covariances of too many features', () =>
    expect(fit([{ x: Array(1025).fill(1) }])).rejects.toThrow(/covariance=diagonal/));

  test('refuses a model whose covariance is indefinite or of the wrong size', () => {
    const passes = (covariance) => {
      const component = {
        weight: 1,
        size: 1,
        mean: new Float64Array(2),
        covariance: Float64Array.from(covariance),
      };
      return stageNamed('gaussian-mixture')
        .learned(2)
        .safeParse({ components: [component], logLikelihood: 0, bic: 0 }).success;
    };
    expect([[2, 1, 2], [1, 2, 1], [1, 0], [1]].map(passes)).toEqual([true, false, false, false]);
  });
});

describe.skipIf(!hasShared)('gaussian-mixture, on the shared data', () => {
  test('iris reaches the reference log-likelihood', async () => {
    const expected = reference('gmm_iris').values;
    const { learned, warnings } = await fit(sharedFile('iris.csv'), { k: 3 }, { ignore: ['species'] });
    expect(learned.logLikelihood).toBeCloseTo(expected.log_likelihood, 3);
    const order = [0, 1, 2].sort((a, b) => learned.means[a][0] - learned.means[b][0]);
    expect(order.map((c) => learned.sizes[c])).toEqual(expected.sizes);
    expect(order.map((c) => learned.means[c])).toEqual(near(expected.means, 2));
    expect(warnings).toEqual([]);
  });
});
