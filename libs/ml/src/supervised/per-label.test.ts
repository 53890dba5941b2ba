import { describe, expect, test } from 'vitest';
import { hasShared, penguins, reference } from '#testing/data.js';
import { expectRelative, fitOne, sharedRecords } from '#testing/fits.js';

const grid = [-2, -1, 1, 2].flatMap((a) => [-2, -1, 1, 2].map((b) => ({ a, b })));

describe('several label columns', () => {
  test('quantities give a prediction for each, in the rounds of one', async () => {
    const rows = grid.map(({ a, b }) => ({ a, b, sum: a + b, ['__proto__']: 2 * a + 1 }));
    const { model, rounds } = await fitOne('linear-regression', rows, {}, { label: 'sum,__proto__' });
    expect(Object.entries(model.predict([{ a: 3, b: 4 }])[0].prediction)).toEqual([
      ['sum', expect.closeTo(7, 9)],
      ['__proto__', expect.closeTo(7, 9)],
    ]);
    expect(rounds).toBe((await fitOne('linear-regression', rows, {}, { label: 'sum' })).rounds);
  });

  test.each(['logistic-regression', 'svm', 'one-vs-rest'])(
    '%s lists the labels that a row has',
    async (use) => {
      const rows = grid.map(({ a, b }) => ({ a, b, east: a > 0 ? 'yes' : 'no', north: b > 0 }));
      const { model } = await fitOne(use, rows, {}, { label: ['east', 'north'] });
      const results = model.predict([
        { a: 5, b: 5 },
        { a: -5, b: 5 },
        { a: -5, b: -5 },
      ]);
      expect(results.map(({ prediction }) => prediction)).toEqual([['east', 'north'], ['north'], []]);
      expect(results[1].scores.north).toBeGreaterThan(results[1].scores.east);
      expect((await model.evaluate(rows, { threads: 1 })).metrics.subsetAccuracy).toBe(1);
    },
  );

  test('a column whose name has a comma is still one label', async () => {
    const { learned } = await fitOne(
      'linear-regression',
      grid.map(({ a, b }) => ({ a, b, 'a,b': a })),
      {},
      { label: 'a,b' },
    );
    expect(learned.weights).toHaveLength(2);
  });

  test.each([
    [['Sex', 'Species'], /"Species" holds 3 classes/],
    [['Sex', 'Sex'], /named twice/],
  ])('refuses %j', (label, message) =>
    expect(fitOne('logistic-regression', penguins(), {}, { label })).rejects.toThrow(message),
  );

  test.skipIf(!hasShared)('emotions match scikit-learn', async () => {
    const expected = reference('multilabel_emotions').values;
    const label = ['amazed', 'happy', 'calm', 'quiet', 'sad', 'angry'];
    const [rows, test] = ['train', 'test'].map((part) =>
      sharedRecords(`emotions-${part}.arff`, { header: false }).map((row) => ({
        x: row.slice(0, 72),
        ...Object.fromEntries(label.map((name, j) => [name, row[72 + j]])),
      })),
    );
    const spec = { label, before: [{ use: 'standard-scaler' }] };
    const { objective, model } = await fitOne('logistic-regression', rows, { l2: 0.1 }, spec);
    expectRelative(
      objective,
      expected.optimum_per_label.reduce((a, b) => a + b),
      1e-8,
    );
    const { metrics } = await model.evaluate(test, { threads: 1 });
    expectRelative(metrics.hammingLoss, expected.test_hamming_loss, 1e-8);
    expectRelative(metrics.subsetAccuracy, expected.test_subset_accuracy, 1e-8);
    expectRelative(metrics.microF1, expected.test_micro_f1, 1e-8);
  });
});
