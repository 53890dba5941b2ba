import { expect, test } from 'vitest';
import { train } from '#sdk';

/** Ratings of rank 1: everyone orders the items a, b, c, d, e, f. Ann has rated only f, and Bob only a. */
const training = [
  ...[...'abcdef'].map((item, i) => ({ user: 'critic', item, rating: 6 - i })),
  { user: 'ann', item: 'f', rating: 1 },
  { user: 'bob', item: 'a', rating: 6 },
];

const heldOut = [
  ['ann', 'a', 5],
  ['ann', 'c', 4],
  ['ann', 'e', 4],
  ['ann', 'b', 1],
  ['bob', 'a', 6],
  ['bob', 'c', 5],
  ['bob', 'unheard', 5],
  ['stranger', 'b', 5],
].map(([user, item, rating]) => ({ user, item, rating }));

async function measure(params, options = {}, rows = heldOut) {
  const stages = [{ use: 'als', numFactors: 1, lambda: 0, iterations: 60, ...params }];
  const { model } = await train({ source: training, stages, blocks: 2 }, { threads: 1 });
  return model.evaluate(rows, { threads: 1, top: 3, ...options });
}

const gain = (...ranks) => ranks.reduce((sum, rank) => sum + 1 / Math.log2(rank + 1), 0);
const meanOf = (...values) => expect.closeTo(values.reduce((a, b) => a + b) / values.length, 9);

test.each([1, 5])(
  'ranks over %i blocks, without unknown ids where the model withholds them',
  async (blocks) => {
    // The mean rating is 3.5. Ann is offered a, b, c and wants a, c, e. Bob is offered b, c, d and wants c.
    const { metrics, unscored } = await measure({ coldStart: 'drop' }, { blocks });
    expect(unscored).toBe(2);
    expect(metrics).toMatchObject({
      rmse: expect.closeTo(Math.sqrt((1 + 0 + 4 + 16 + 0 + 1) / 6), 3),
      precisionAtK: meanOf(2 / 3, 1 / 3),
      recallAtK: meanOf(2 / 3, 1),
      mapAtK: meanOf((1 + 2 / 3) / 3, 1 / 2),
      ndcgAtK: meanOf(gain(1, 3) / gain(1, 2, 3), gain(2) / gain(1)),
    });
  },
);

test('counts an unknown item as missed, and ranks for an unknown user, where the model serves them', async () => {
  const { metrics, unscored } = await measure({});
  expect(unscored).toBeUndefined();
  expect(metrics).toMatchObject({
    recallAtK: meanOf(2 / 3, 1 / 2, 1),
    ndcgAtK: meanOf(gain(1, 3) / gain(1, 2, 3), gain(2) / gain(1, 2), gain(2) / gain(1)),
  });
});

test('takes k and the least relevant rating as told', async () => {
  // Ann is offered a, b and wants all of a, b, c, e. Bob is offered b, c and wants c.
  const { metrics } = await measure({ coldStart: 'null' }, { top: 2, relevantFrom: 1 });
  expect(metrics).toMatchObject({
    precisionAtK: meanOf(1, 1 / 2),
    recallAtK: meanOf(1 / 2, 1),
    mapAtK: meanOf(1, 1 / 2),
  });
});

test('gives an implicit model no errors, and takes any rating above 0 as relevant', async () => {
  const rows = [
    ['b', 0.25],
    ['c', 0],
    ['d', -1],
  ].map(([item, rating]) => ({ user: 'ann', item, rating }));
  const { metrics } = await measure({ implicit: true, lambda: 0.1 }, { top: 5 }, rows);
  expect(Object.keys(metrics)).toEqual(['precisionAtK', 'recallAtK', 'mapAtK', 'ndcgAtK']);
  expect(metrics).toMatchObject({ precisionAtK: 1 / 5, recallAtK: 1 });
});

test('has only errors for the training rows, and says why', async () => {
  const { metrics, warnings } = await measure({}, {}, training);
  expect(metrics.rmse).toBeLessThan(1e-3);
  expect(metrics.ndcgAtK).toBeUndefined();
  expect(warnings.join()).toMatch(/held out/);
});
