import { Readable } from 'node:stream';
import { describe, expect, test } from 'vitest';
import { Random } from '#engine';
import { hasShared, reference, sharedFile } from '#testing/data.js';
import { expectRelative, fitOne } from '#testing/fits.js';

/** ln t = 2 + 0.7x + 0.5ε, watched until t = 8, which censors about two rows in five. */
const random = new Random(5);
const lives = Array.from({ length: 4000 }, () => {
  const x = random.normal();
  const time = Math.exp(2 + 0.7 * x) * (-Math.log(1 - random.uniform())) ** 0.5;
  return { x, label: Math.min(time, 8), event: time < 8 };
});

describe('aft', () => {
  test('recovers the law that censored times were drawn from', async () => {
    const { learned, warnings } = await fitOne('aft', lives);
    expect(warnings).toEqual([]);
    expectRelative(learned.weights[0], 0.7, 0.05);
    expectRelative(learned.intercept, 2, 0.02);
    expectRelative(learned.scale, 0.5, 0.05);
  });

  test('keeps the event column from earlier stages, and does not ask for it when scoring', async () => {
    const { learned, model } = await fitOne('aft', lives, {}, { before: [{ use: 'standard-scaler' }] });
    expect(learned.weights).toHaveLength(1);
    expectRelative(model.predict([{ x: 0 }])[0].quantiles['0.5'], Math.exp(2) * Math.sqrt(Math.LN2), 0.05);
  });

  test('warns when no column says which rows are censored', async () => {
    const { warnings } = await fitOne(
      'aft',
      lives.slice(0, 50).map(({ x, label }) => ({ x, label })),
    );
    expect(warnings).toEqual([expect.stringMatching(/no row is taken as censored/)]);
  });

  test.each([
    [{ label: 0, event: 1 }, {}, /row 1: .*above 0/],
    [{ label: 1, event: 2 }, {}, /row 1: "event" is 2/],
    [{ label: 1, event: 0 }, {}, /every row is censored/],
    [{ label: 1, event: 1 }, { event: 'evnt' }, /no column "evnt"/],
  ])('refuses %j with %j', (row, params, message) =>
    expect(fitOne('aft', [{ x: 1, ...row }], params)).rejects.toThrow(message),
  );

  test.skipIf(!hasShared).each(['auto', 'lbfgs'])('rossi matches the reference by %s', async (solver) => {
    const expected = reference('aft_rossi').values;
    const source = sharedFile('rossi.csv');
    const { learned, model } = await fitOne('aft', source, { event: 'arrest', solver }, { label: 'week' });
    expectRelative(learned.logLikelihood, expected.L, 1e-8);
    Object.values(expected.w).forEach((weight, j) => expectRelative(learned.weights[j], weight, 1e-3));
    expectRelative(learned.intercept, expected.intercept, 1e-5);
    expectRelative(learned.scale, expected.sigma, 1e-5);
    const [first] = await Readable.from(model.score(source)).toArray();
    expectRelative(first.quantiles['0.5'], expected.first_row_median, 1e-5);
  });
});
