import { expect, test } from 'vitest';
import { expectClose, learnedBy } from '#testing/transform.js';

test('a linear learner gives wide sparse rows the weights that it gives their used entries', async () => {
  const rowsAt = (places, size) =>
    Array.from({ length: 12 }, (_, i) => ({
      x: { size, indices: [places[i % 3], places[3]], values: [1, i / 12] },
      label: i % 3,
    }));
  const [stages, places] = [[{ use: 'svm', solver: 'cocoa' }], [5, 70, 9000, 19_999]];
  const wide = await learnedBy(rowsAt(places, 20_000), stages);
  const narrow = await learnedBy(rowsAt([0, 1, 2, 3], 4), stages);
  expectClose(
    wide.weights.map((weights) => places.map((j) => weights[j])),
    narrow.weights,
  );
  expect(wide.weights.flat().filter((weight, k) => weight !== 0 && !places.includes(k % 20_000))).toEqual([]);
});
