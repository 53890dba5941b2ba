import { describe, expect, test } from 'vitest';
import { Random } from '#engine';
import { train } from '#sdk';

async function fit(sequences, params = {}, spec = {}) {
  const source = sequences.map((sequence) => ({ sequence }));
  const result = await train(
    { source, stages: [{ use: 'prefix-span', ...params }], ...spec },
    { threads: 1 },
  );
  const { patterns } = result.model.inspect().stages[0].learned;
  return {
    ...result,
    counts: Object.fromEntries(patterns.map(({ sequence, count }) => [written(sequence), count])),
  };
}

const written = (sequence) => sequence.map((itemset) => itemset.join('')).join(' ');

/** Counts every sub-sequence of every sequence, by keeping or dropping each item. */
function bruteForce(sequences, minCount, maxLength) {
  const counts = new Map();
  for (const sequence of sequences) {
    const seen = new Set();
    for (let mask = 1; mask < 2 ** sequence.flat().length; mask++) {
      let bit = 0;
      const kept = sequence.map((itemset) => itemset.filter(() => (mask >> bit++) & 1).sort());
      if (kept.flat().length <= maxLength) seen.add(written(kept.filter((itemset) => itemset.length > 0)));
    }
    for (const pattern of seen) counts.set(pattern, (counts.get(pattern) ?? 0) + 1);
  }
  return Object.fromEntries([...counts].filter(([, count]) => count >= minCount));
}

function randomSequences(seed) {
  const random = new Random(seed);
  const itemset = () => random.shuffle([...'abcde']).slice(0, random.below(4));
  return Array.from({ length: 20 }, () => Array.from({ length: 1 + random.below(4) }, itemset));
}

describe('prefix-span', () => {
  test.each([
    [1, 1, 10],
    [2, 3, 10],
    [3, 8, 3],
  ])(
    'finds what brute force finds, with seed %i, %i blocks and up to %i items',
    async (seed, blocks, maxPatternLength) => {
      const sequences = randomSequences(seed);
      const expected = bruteForce(sequences, 2, maxPatternLength);
      expect(Object.keys(expected).length).toBeGreaterThan(50);
      expect((await fit(sequences, { minSupport: 0.1, maxPatternLength }, { blocks })).counts).toEqual(
        expected,
      );
    },
  );

  test('learns the same from any number of blocks', async () => {
    const [one, five] = await Promise.all([1, 5].map((blocks) => fit(randomSequences(4), {}, { blocks })));
    expect(five.digest).toBe(one.digest);
  });

  test('takes a flat list as one item at a time, repeats included', async () => {
    const { counts } = await fit([[1, 1, 2], [1, 2, 1], [2]], { minSupport: 0.6 });
    expect(counts).toEqual({ 1: 2, 2: 3, '1 1': 2, '1 2': 2 });
  });

  test('counts an item once in an itemset, and takes a bare item as its own', async () => {
    expect((await fit([[['a', 'a'], 'b']])).counts).toEqual({ a: 1, b: 1, 'a b': 1 });
  });

  test('suggests what has yet to follow', async () => {
    const visits = ['view cart pay', 'view cart pay', 'view cart', 'view help'].map((text) =>
      text.split(' '),
    );
    const { model } = await fit(visits, { minSupport: 0.5 });
    const next = (...sequence) => model.predict([{ sequence }])[0];
    expect(next('view')).toEqual({ prediction: ['cart', 'pay'], confidences: [3 / 4, 2 / 4] });
    expect(next('pay', 'view', 'cart')).toEqual({ prediction: ['pay'], confidences: [2 / 3] });
    expect(next('view', 'cart', 'pay').prediction).toEqual([]);
  });

  test.each([
    [
      'a support so low that patterns pass the limit',
      [[...'abcdefghijklmnopqrstuvwxyz']],
      /over 5000 patterns .* Raise minSupport/,
    ],
    ['lists nested too deeply', [[['a']], [[['b']]]], /row 2: column "sequence" holds/],
    ['text', ['a b c'], /a sequence is a list/],
  ])('refuses %s', (_, sequences, message) =>
    expect(fit(sequences, { maxPatterns: 5000 })).rejects.toThrow(message),
  );
});
