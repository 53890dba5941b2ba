import { describe, expect, test } from 'vitest';
import { hasShared, reference, sharedFile } from '#testing/data.js';
import { column, expectClose, fit, fitted, learnedBy, sparseRows, transformed } from '#testing/transform.js';

/** Forty rows of 20,000 entries, each row with one of its own. */
const wide = (value = 2) =>
  Array.from({ length: 40 }, (_, i) => ({ x: { size: 20_000, indices: [i], values: [value] } }));

describe('standard-scaler', () => {
  const use = 'standard-scaler';

  test.each([
    [{}, [-Math.sqrt(1.5), 0, Math.sqrt(1.5)]],
    [{ sample: true }, [-1, 0, 1]],
    [{ sample: true, mean: 10, std: 3 }, [7, 10, 13]],
    [{ sample: true, center: false }, [0.5, 1.5, 2.5]],
  ])('with %j', async (params, expected) =>
    expectClose(await transformed(column(1, 3, 5), { use, ...params }), expected),
  );

  test('keeps its digits far from zero', async () => {
    expectClose(await transformed(column(1e15 + 1, 1e15 + 3, 1e15 + 5), { use, sample: true }), [-1, 0, 1]);
  });

  test('divides a constant column by 1, though its sum rounds', async () => {
    const scale = await fitted(column(...new Array(10).fill(0.1)), { use });
    expect(scale(column(0.1, 2.1))).toEqual([[0], [2]]);
  });

  test('leaves very sparse data sparse, and says so', async () => {
    const { model, warnings } = await fit(wide(), [{ use }]);
    const { indices, values } = model.predict(wide())[3].features;
    expectClose([indices, values], [3, 40 / Math.sqrt(39)]);
    expect(warnings.join()).toMatch(/stay sparse.*center=true/);
  });

  test('names a feature whose variance overflows', () =>
    expect(fit(column(1e200, 3e200), [{ use }])).rejects.toThrow(/"x" overflows/));

  test.skipIf(!hasShared)('finds the moments of svmguide1', async () => {
    const { means, deviations } = await learnedBy(sharedFile('svmguide1'), [{ use }]);
    const { train_mean, train_std } = reference('svm_svmguide1').values;
    expectClose([means, deviations], [train_mean, train_std]);
  });
});

describe('min-max-scaler', () => {
  const use = 'min-max-scaler';

  test('maps the range seen in training, and does not clip', async () => {
    const scale = await fitted(column(2, 4, 10), { use, min: -1, max: 3 });
    expect(scale(column(2, 4, 10, 12))).toEqual([[-1], [0], [3], [4]]);
  });

  test('gives a constant column the minimum', async () => {
    expect(await transformed(column(7, 7), { use, min: -2 })).toEqual([[-2], [-2]]);
  });

  test('counts the zeros of sparse rows, and stores only those that move', async () => {
    const rows = [...wide().slice(0, 3), { x: { size: 20_000, indices: [1, 9], values: [-2, -4] } }];
    const [first, , , last] = await transformed(rows, { use });
    expect(first).toEqual({ size: 20_000, indices: [0, 1, 9], values: [1, 0.5, 1] });
    expect(last.values).toEqual([0, 0]);
  });

  test('refuses to make large sparse data dense', async () => {
    const rows = wide().map(({ x }) => ({ x: { ...x, size: 500_000 } }));
    await expect(fit(rows, [{ use, min: -1 }])).rejects.toThrow(/sparse.*normalizer/);
  });

  test('refuses an empty interval', () =>
    expect(fit(column(1), [{ use, min: 1 }])).rejects.toThrow(/below max/));
});

describe('robust-scaler', () => {
  test.each([
    [{}, [-1, -0.5, 0, 0.5, 498.5]],
    [{ withCentering: false }, [0.5, 1, 1.5, 2, 500]],
    [{ withScaling: false }, [-2, -1, 0, 1, 997]],
    [{ lower: 0, upper: 0.125 }, [-4, -2, 0, 2, 1994]],
  ])('with %j is not moved by an outlier', async (params, expected) =>
    expectClose(await transformed(column(1, 2, 3, 4, 1000), { use: 'robust-scaler', ...params }), expected),
  );

  test('keeps sparse data sparse', async () => {
    expect((await transformed(wide(), { use: 'robust-scaler' }))[5]).toEqual(wide()[5].x);
  });
});

describe('normalizer', () => {
  test.each([
    [2, 5],
    [1, 7],
    [3, Math.cbrt(91)],
    ['inf', 4],
  ])('with p=%s divides by the norm, at any magnitude, and leaves zeros', async (p, norm) => {
    const vectors = [1, 1e300, 1e-300, 0].map((size) => [3 * size, 0, -4 * size]);
    const unit = [3 / norm, 0, -4 / norm];
    for (const rows of [column(...vectors), sparseRows(vectors)])
      expectClose(await transformed(rows, { use: 'normalizer', p }), [unit, unit, unit, [0, 0, 0]]);
  });
});
