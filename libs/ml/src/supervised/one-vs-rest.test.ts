import { describe, expect, test } from 'vitest';
import { penguins } from '#testing/data.js';
import { fitOne } from '#testing/fits.js';

const spec = { label: 'Species', ignore: ['Island', 'Sex'], before: [{ use: 'standard-scaler' }], blocks: 2 };
const fit = (params) => fitOne('one-vs-rest', penguins(), params, spec);

describe('one-vs-rest', () => {
  test("each class's model is the one that its own two-class problem gives", async () => {
    const { learned, model } = await fit({ params: { l2: 0.05 } });
    const marked = penguins().map((row) => ({ ...row, Species: row.Species === 'Chinstrap' }));
    expect(learned.models[1]).toEqual(
      (await fitOne('logistic-regression', marked, { l2: 0.05 }, spec)).learned,
    );
    const [{ prediction, probabilities }] = model.predict(penguins().slice(0, 1));
    expect(prediction).toBe('Adelie');
    expect(probabilities.Adelie + probabilities.Chinstrap + probabilities.Gentoo).toBeCloseTo(1, 12);
  });

  test.each([
    ['svm', {}],
    ['gradient-descent', { loss: 'hinge', iterations: 100 }],
  ])('tells three species apart with %s', async (classifier, params) => {
    const { model } = await fit({ classifier, params });
    expect((await model.evaluate(penguins(), { threads: 1 })).metrics.accuracy).toBeGreaterThan(0.95);
  });

  test.each([
    [{ classifier: 'linear-regression' }, /does not classify/],
    [{ classifier: 'standard-scaler' }, /cannot be the classifier/],
    [{ classifier: 'one-vs-rest' }, /cannot be the classifier/],
    [{ params: { l3: 1 } }, /logistic-regression: there is no parameter "l3"/],
  ])('refuses %j', (params, message) => expect(fit(params)).rejects.toThrow(message));
});
