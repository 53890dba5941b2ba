import { describe, expect, test } from 'vitest';
import { Random } from '#engine';
import { penguins } from '#testing/data.js';
import { expectRelative, fitOne } from '#testing/fits.js';

describe('isotonic', () => {
  // From scikit-learn 1.9.1: IsotonicRegression(increasing, out_of_bounds='clip'), weighted by beak length.
  // prettier-ignore
  test.each([
    [true, 'Flipper Length (mm)', 39, { 100: 3150, 180.5: 3469.720161, 195: 3852.633773, 204.25: 4314.794826, 222: 5459.781784, 300: 5758.725735 }],
    [false, 'Beak Depth (mm)', 7, { 1: 5000, 14.05: 4996.944413, 16.35: 4796.824297, 17.05: 3824.810285, 30: 3824.810285 }],
  ])('with isotonic = %s, matches scikit-learn on %s', async (isotonic, feature, knots, expected) => {
    const spec = { label: 'Body Mass (g)', features: [feature], weight: 'Beak Length (mm)' };
    const { model, learned, warnings } = await fitOne('isotonic', penguins(), { isotonic }, spec);
    expect([learned.boundaries.length, warnings]).toEqual([knots, []]);
    for (const [x, y] of Object.entries(expected))
      expectRelative(model.predict([{ [feature]: Number(x) }])[0].prediction, y, 1e-9);
  });

  test.each([1, 3, 16])('on %i blocks, is the max-min of the means of intervals', async (blocks) => {
    const random = new Random(blocks);
    const rows = Array.from({ length: 120 }, () => {
      const x = random.below(20);
      return { x, label: Math.sin(x / 2) + x / 10 + random.normal(), w: x === 7 ? 1 : random.below(3) + 0.5 };
    });
    const mean = (low, high) => {
      const inside = rows.filter(({ x }) => x >= low && x <= high);
      return (
        inside.reduce((sum, { label, w }) => sum + label * w, 0) / inside.reduce((sum, { w }) => sum + w, 0)
      );
    };
    const xs = [...new Set(rows.map(({ x }) => x))];
    const { model } = await fitOne('isotonic', rows, {}, { weight: 'w', blocks });
    for (const x of xs) {
      const lows = xs.filter((low) => low <= x);
      const expected = Math.max(
        ...lows.map((low) => Math.min(...xs.filter((high) => high >= x).map((high) => mean(low, high)))),
      );
      expect(model.predict([{ x }])[0].prediction).toBeCloseTo(expected, 10);
    }
  });

  test('interpolates over a row of no weight', async () => {
    const rows = [0, 99, 4].map((label, x) => ({ x, label, w: Number(x !== 1) }));
    expect((await fitOne('isotonic', rows, {}, { weight: 'w' })).model.predict([{ x: 1 }])).toEqual([
      { prediction: 2 },
    ]);
  });

  test('warns of a guessed feature and of the wrong direction, and refuses a feature that is not there', async () => {
    const rows = [3, 2, 1].map((label, x) => ({ x, y: label, label }));
    expect((await fitOne('isotonic', rows)).warnings.join()).toMatch(/first of 2 features.*isotonic=false/);
    expect((await fitOne('isotonic', rows, { featureIndex: 1 })).warnings).toEqual([]);
    await expect(fitOne('isotonic', rows, { featureIndex: 2 })).rejects.toThrow(/from 0 to 1/);
  });
});
