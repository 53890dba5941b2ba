import { describe, expect, test } from 'vitest';
import { Random } from '#engine';
import { hasShared, penguins, reference, sharedFile } from '#testing/data.js';
import { column, expectClose, fit, learnedBy, transformed } from '#testing/transform.js';
import { symmetricEigen } from '../algebra/eigen.js';

const measures = () =>
  penguins().map((row) => ({ x: Object.values(row).filter((value) => typeof value === 'number') }));

/** Rows of 2¹⁸ entries, of which some 1,300 are ever used: each of 260 topics has five, and rows mix two topics. */
function documents() {
  const random = new Random(1);
  return Array.from({ length: 1500 }, (_, i) => {
    const topics = [...new Set([i % 260, Math.floor(260 * random.uniform() ** 3)])].sort((a, b) => a - b);
    const indices = topics.flatMap((topic) => [0, 1, 2, 3, 4].map((word) => 1000 * topic + word));
    return { x: { size: 2 ** 18, indices, values: indices.map(() => 1 + random.below(3)) } };
  });
}

describe('symmetricEigen', () => {
  const random = new Random(3);
  const factors = Array.from({ length: 37 }, () => random.normal());

  test.each([
    ['a full matrix', (i, j) => Math.cos(i * j + i + j)],
    ['a matrix of rank 1', (i, j) => factors[i] * factors[j]],
    ['a diagonal with repeats', (i, j) => (i === j ? i % 3 : 0)],
    ['a graded matrix', (i, j) => 10 ** -(i + j) / (1 + Math.abs(i - j))],
    ['zeros', () => 0],
  ])('gives orthonormal vectors that rebuild %s', (_, entry) => {
    for (const size of [1, 2, 37]) {
      const cells = (of) => Array.from({ length: size * size }, (_, k) => of(Math.floor(k / size), k % size));
      const { values, vectors } = symmetricEigen(Float64Array.from(cells(entry)), size);
      const rebuilt = (weigh) => (i, j) =>
        values.reduce(
          (sum, value, c) => sum + weigh(value) * vectors[c * size + i] * vectors[c * size + j],
          0,
        );
      const errors = [
        ...cells((i, j) => rebuilt((value) => value)(i, j) - entry(i, j)),
        ...cells((i, j) => rebuilt(() => 1)(i, j) - Number(i === j)),
      ];
      expect(errors.filter((error) => !(Math.abs(error) < 1e-12))).toEqual([]);
      expect(values).toEqual(values.toSorted((a, b) => b - a));
    }
  });
});

describe('pca', () => {
  test.each(['exact', 'lanczos'])("by the %s solver gives scikit-learn's result", async (solver) => {
    const { model } = await fit(measures(), [{ use: 'pca', k: 3, solver }]);
    // PCA(3).fit(X): explained_variance_, and transform(X[:1])
    expectClose(model.inspect().stages[0].learned.explainedVariance, [648533.4619, 50.73581249, 16.15498191]);
    expectClose(model.predict(measures())[0].features, [-457.3250731, -13.35158654, 1.236560316], 1e-8);
  });

  test('whitens, and gives 0 along a direction with no variance', async () => {
    const line = column([1, 2], [2, 4], [3, 6]);
    expectClose(await transformed(line, { use: 'pca', whiten: true }), [-1, 0, 0, 0, 1, 0]);
  });

  test('refuses more components than features', () =>
    expect(fit(measures(), [{ use: 'pca', k: 5 }])).rejects.toThrow(/k is 5.*only 4/));

  test.skipIf(!hasShared).each(['exact', 'lanczos'])(
    'by the %s solver matches the reference on digits',
    async (solver) => {
      const learned = await learnedBy(sharedFile('digits.csv'), [{ use: 'pca', solver }], { label: 'c65' });
      const { explained_variance, explained_variance_ratio, total_variance } = reference('pca_digits').values;
      expectClose(
        [learned.explainedVariance, learned.explainedVarianceRatio, learned.totalVariance],
        [explained_variance, explained_variance_ratio, total_variance],
      );
    },
  );
});

describe('svd', () => {
  test("gives NumPy's singular values", async () => {
    const { singularValues } = await learnedBy(measures(), [{ use: 'svd' }]);
    expectClose(singularValues, [78250.54165, 499.8840154, 74.04577859, 41.84097918]);
  });
});

describe('on wide sparse rows', () => {
  test.each(['pca', 'svd'])('%s finds true eigenvectors in few rounds', async (use) => {
    const rows = documents();
    const { model, converged, rounds } = await fit(rows, [{ use, k: 4 }], { blocks: 2 });
    const { entries, components, explainedVariance, singularValues } = model.inspect().stages[0].learned;
    const squares =
      singularValues?.map((value) => value ** 2) ?? explainedVariance.map((value) => value * 1499);
    expect([converged, entries.length, rounds < 30]).toEqual([true, 1300, true]);

    // Xᵀ(Xv) = λv. For pca the scores are centred, which centres the whole product.
    const scores = model.predict(rows).map(({ features }) => features);
    components.forEach((component, c) => {
      const residual = new Map(entries.map((entry, j) => [entry, -squares[c] * component[j]]));
      rows.forEach(({ x }, i) =>
        x.indices.forEach((j, k) => residual.set(j, residual.get(j) + x.values[k] * scores[i][c])),
      );
      expect(Math.hypot(...residual.values()) / squares[c]).toBeLessThan(1e-6);
    });
    // The commonest topics, which are the first, vary most.
    expect(components.map((component) => Math.floor(component.indexOf(Math.max(...component)) / 5))[0]).toBe(
      0,
    );
  });

  test('lanczos says so when it runs out of rounds', async () => {
    const { converged, warnings } = await fit(documents(), [{ use: 'svd', iterations: 2 }], { blocks: 1 });
    expect([converged, warnings.join()]).toEqual([false, expect.stringMatching(/Raise iterations/)]);
  });
});
