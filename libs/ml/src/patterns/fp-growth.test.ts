import { describe, expect, test } from 'vitest';
import { Random } from '#engine';
import { stageNamed } from '#ml';
import { train } from '#sdk';
import { hasShared, reference, sharedFile } from '#testing/data.js';

async function fit(source, params = {}, spec = {}) {
  const result = await train({ source, stages: [{ use: 'fp-growth', ...params }], ...spec }, { threads: 1 });
  return { ...result, learned: result.model.inspect().stages[0].learned };
}

const baskets = (...texts) => texts.map((text) => ({ items: [...text] }));
const countsOf = ({ itemsets }) =>
  Object.fromEntries(itemsets.map(({ items, count }) => [items.join(''), count]));

describe('fp-growth', () => {
  const random = new Random(1);
  const letters = [...'abcdefghi'];
  const rows = Array.from({ length: 100 }, () => ({
    items: random.shuffle(letters.filter((_, j) => random.uniform() < 0.8 - j / 12)),
  }));
  const countOf = (items) => rows.filter((row) => items.every((item) => row.items.includes(item))).length;
  const subsets = Array.from({ length: 511 }, (_, mask) => letters.filter((_, j) => ((mask + 1) >> j) & 1));
  const frequent = subsets.filter((items) => countOf(items) >= 7);
  const rules = frequent
    .flatMap((items) => items.map((item) => [items.filter((other) => other !== item), item]))
    .map(([given, item]) => ({ given, item, confidence: countOf([...given, item]) / countOf(given) }))
    .filter(({ given, confidence }) => given.length > 0 && confidence >= 0.5);
  const params = { minSupport: 0.07, minConfidence: 0.5 };

  test('finds the itemsets and the rules that trying every subset finds', async () => {
    const { learned } = await fit(rows, params);
    expect(countsOf(learned)).toEqual(
      Object.fromEntries(frequent.map((items) => [items.join(''), countOf(items)])),
    );
    expect(
      Object.fromEntries(
        learned.rules.map((rule) => [`${rule.antecedent}>${rule.consequent}`, [rule.confidence, rule.lift]]),
      ),
    ).toEqual(
      Object.fromEntries(
        rules.map(({ given, item, confidence }) => [
          `${given}>${item}`,
          [confidence, expect.closeTo(confidence / (countOf([item]) / 100), 12)],
        ]),
      ),
    );
  });

  test('completes a basket with what its rules suggest, the most confident first', async () => {
    const { model } = await fit(rows, params);
    model.predict(rows).forEach(({ prediction, confidences }, i) => {
      const { items } = rows[i];
      const applying = rules.filter(
        ({ given, item }) => given.every((each) => items.includes(each)) && !items.includes(item),
      );
      const best = applying
        .sort((a, b) => a.confidence - b.confidence)
        .map(({ item, confidence }) => [item, confidence]);
      expect(new Map(prediction.map((item, at) => [item, confidences[at]]))).toEqual(new Map(best));
      expect(confidences).toEqual(confidences.toSorted((a, b) => b - a));
    });
    expect(model.predict(baskets('', 'z'))).toEqual(Array(2).fill({ prediction: [], confidences: [] }));
  });

  test('learns the same from any number of blocks', async () => {
    const digests = await Promise.all(
      [1, 3, 20].map(async (blocks) => (await fit(rows, params, { blocks })).digest),
    );
    expect(new Set(digests).size).toBe(1);
  });

  test('counts a repeated item once, and an empty basket as a basket', async () => {
    const { learned } = await fit(baskets('aab', 'ab', 'ccc', ''), { minSupport: 0.5 });
    expect(countsOf(learned)).toEqual({ a: 2, b: 2, ab: 2 });
    expect(learned.rules[0]).toMatchObject({ confidence: 1, lift: 2, support: 0.5 });
  });

  test('takes numbers in a list as items, and leaves other columns alone', async () => {
    const { model } = await fit(
      [
        { id: 1, items: [10, 20] },
        { id: 2, items: [10, 20, 30] },
      ],
      { minSupport: 1 },
    );
    expect(model.predict([{ items: [10] }])).toEqual([{ prediction: ['20'], confidences: [1] }]);
  });

  test('takes columns of text as items', async () => {
    const days = [
      { sky: 'grey', road: 'wet' },
      { sky: 'grey', road: 'wet' },
      { sky: 'blue', road: null },
    ];
    const { model } = await fit(days, { minSupport: 0.5 });
    expect(model.predict([{ sky: 'grey', road: null }])[0].prediction).toEqual(['road=wet']);
  });

  const huge = [{ items: Array.from({ length: 3000 }, (_, j) => `item ${j}`) }];
  test.each([
    ['2^3000 itemsets', huge, { maxPatterns: 10_000 }, /over 10000 patterns .* Raise minSupport/],
    ['too many items', huge, { maxPatterns: 100 }, /over 100 patterns/],
    ['too many itemsets over all blocks', baskets('abcd'), { maxPatterns: 14 }, /over 14 patterns/],
    ['too many rules', baskets('abcd'), { maxPatterns: 15 }, /over 15 rules. Raise minConfidence/],
    ['numbers', [{ price: 3 }], {}, /"price" holds numbers/],
  ])('refuses %s', (_, source, limits, message) => expect(fit(source, limits)).rejects.toThrow(message));

  test('stops at maxPatternLength', async () => {
    expect((await fit(baskets('abcdef'), { maxPatternLength: 2 })).learned.itemsets).toHaveLength(6 + 15);
  });

  test.each([
    [1, /no item is in 2 or more rows/],
    [0.5, /no rules/],
  ])('says so when a minSupport of %d leaves nothing to suggest', async (minSupport, message) => {
    expect((await fit(baskets('a', 'b'), { minSupport })).warnings.join()).toMatch(message);
  });

  test('refuses a model with a cycle, an unknown item or an unknown itemset', () => {
    const passes = ([parents, steps, unions]) => {
      const patterns = {
        parents: Int32Array.from(parents),
        steps: Int32Array.from(steps),
        counts: Int32Array.of(1, 1),
      };
      const rules = {
        antecedents: Int32Array.of(0),
        consequents: Int32Array.of(0),
        unions: Int32Array.from(unions),
      };
      return stageNamed('fp-growth')
        .learned(1)
        .safeParse({ rows: 1, items: ['a', 'b'], patterns, rules }).success;
    };
    const models = [
      [[-1, 0], [1, 0], [1]],
      [[1, 0], [1, 0], [1]],
      [[-1, 0], [2, 0], [1]],
      [[-1, 0], [1, 0], [2]],
    ];
    expect(models.map(passes)).toEqual([true, false, false, false]);
  });
});

describe.skipIf(!hasShared)('fp-growth, on the shared data', () => {
  test('finds the itemsets and the rules of the groceries', async () => {
    const expected = reference('itemsets_groceries').values;
    const { baskets: count, itemsets, rules } = (await fit(sharedFile('groceries.csv'))).learned;
    expect([count, itemsets.length, rules.length]).toEqual([
      expected.baskets,
      expected.frequent_itemsets,
      expected.rules_single_consequent,
    ]);
    expect(itemsets.reduce((sum, itemset) => sum + itemset.count, 0)).toBe(expected.sum_of_counts);
    const best = expected.most_confident_rule;
    expect(rules[0]).toMatchObject({
      antecedent: best.if,
      consequent: best.then,
      count: best.count,
      confidence: expect.closeTo(best.confidence, 9),
      lift: expect.closeTo(best.lift, 8),
    });
  });
});
