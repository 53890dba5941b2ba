import { describe, expect, test } from 'vitest';
import { column, fit, fitted, learnedBy, sparseRows, transformed } from '#testing/transform.js';

const trees = column('oak', 'elm', 'oak', '__proto__', 'elm', 'oak', 'ash');

describe('string-indexer', () => {
  const use = 'string-indexer';

  test.each([
    ['frequencyDesc', ['oak', 'elm', '__proto__', 'ash']],
    ['frequencyAsc', ['__proto__', 'ash', 'elm', 'oak']],
    ['alphabetAsc', ['__proto__', 'ash', 'elm', 'oak']],
    ['alphabetDesc', ['oak', 'elm', 'ash', '__proto__']],
  ])('orders by %s, and puts what is new or missing last', async (stringOrderType, order) => {
    const index = await fitted(trees, { use, stringOrderType });
    expect(index(column(...order, 'yew', null)).flat()).toEqual([0, 1, 2, 3, 4, 4]);
  });

  test('can refuse what is new', async () => {
    const index = await fitted(trees, { use, handleInvalid: 'error' });
    expect(() => index(column('oak', 'yew'))).toThrow(
      /record 2: column "x" holds "yew", which training never saw/,
    );
  });

  test('refuses one output for two inputs', () =>
    expect(fit([{ a: 'x', b: 'y' }], [{ use, output: 'c' }])).rejects.toThrow(/2 inputs.*drop output/));
});

describe('one-hot', () => {
  const use = 'one-hot';
  const rows = [
    { size: 5, tree: 'oak', soil: 'clay' },
    { size: 7, tree: 'ash', soil: 'sand' },
    { size: 10, tree: 'elm', soil: 'clay' },
  ];
  const strange = [{ size: 6, tree: 'yew', soil: null }];

  test('encodes text in alphabetical order, and what is new or missing as zeros', async () => {
    const encode = await fitted(rows, { use });
    expect(encode([rows[0], ...strange])).toEqual([
      [5, 0, 0, 1, 1, 0],
      [6, 0, 0, 0, 0, 0],
    ]);
  });

  test('can drop the last category, and refuse a new one', async () => {
    const encode = await fitted(rows, { use, dropLast: true, handleInvalid: 'error' });
    expect(encode()[0]).toEqual([5, 0, 0, 1]);
    expect(() => encode(strange)).toThrow(/"tree" holds "yew"/);
  });

  test('encodes numbers that are named, in numerical order', async () => {
    expect((await transformed(column(10, 9, -1), { use, inputs: ['x'] }))[1]).toEqual([0, 1, 0]);
    await expect(fit(column(1, 2), [{ use }])).rejects.toThrow(/name them as its inputs/);
  });

  test('finds the indices that earlier stages wrote, in columns and in vectors', async () => {
    expect((await transformed(trees, { use: 'string-indexer' }, { use }))[1]).toEqual([0, 1, 0, 0]);
    const vectors = column([1.5, 20], [2.5, 30], [3.5, 20]);
    const indexer = { use: 'vector-indexer', maxCategories: 2, handleInvalid: 'error' };
    expect((await transformed(vectors, indexer, { use }))[1]).toEqual([2.5, 0, 1]);
  });

  test('changes nothing where an earlier stage has encoded all the text', async () => {
    const scaler = { use: 'standard-scaler' };
    expect(await transformed(rows, scaler, { use })).toEqual(await transformed(rows, scaler));
  });

  test('writes many categories sparsely', async () => {
    const ids = column(...Array.from({ length: 17_000 }, (_, i) => 3 * i));
    const encode = await fitted(ids, { use, inputs: ['x'] });
    expect(encode(column(30, 31))).toEqual([
      { size: 17_000, indices: [10], values: [1] },
      { size: 17_000, indices: [], values: [] },
    ]);
  });

  test.each([
    [1, 3],
    [4, 5],
  ])('refuses to pass a maxWidth of %i', (maxWidth, width) =>
    expect(fit(rows, [{ use, maxWidth }])).rejects.toThrow(
      new RegExp(`${width} wide, and maxWidth is ${maxWidth}. Column "tree".*feature-hasher`),
    ),
  );

  test('refuses a column of ids by default, as does the encoding that learners do themselves', async () => {
    const ids = Array.from({ length: 100_001 }, (_, i) => ({ id: `u${i}`, label: i % 2 }));
    await expect(fit(ids, [{ use }])).rejects.toThrow(/100001 wide, and maxWidth is 100000/);
    await expect(fit(ids, [{ use: 'svm' }])).rejects.toThrow(/"id" has over 100000 different texts/);
  });
});

describe('vector-indexer', () => {
  const stage = { use: 'vector-indexer', maxCategories: 3 };
  const vectors = [
    [-1, 5, 0.1, 0],
    [0, 5, 0.2, 0],
    [2, 8, 0.3, 0],
    [0, 5, 0.4, 0],
  ];

  test.each([
    ['dense', (all) => column(...all)],
    ['sparse', sparseRows],
  ])('indexes %s entries with few values, 0 first and new values last', async (_, rowsOf) => {
    const index = await fitted(rowsOf(vectors), stage);
    expect(index(rowsOf([...vectors.slice(0, 3), [7, 0, 9, 1]]))).toEqual([
      [1, 0, 0.1, 0],
      [0, 0, 0.2, 0],
      [2, 1, 0.3, 0],
      [3, 2, 9, 1],
    ]);
  });

  test('shows the categories in the order of their indices', async () => {
    expect((await learnedBy(column(...vectors), [stage])).categories).toEqual([
      [0, -1, 2],
      [5, 8],
      null,
      [0],
    ]);
  });

  test('can refuse a new value', async () => {
    const index = await fitted(column(...vectors), { ...stage, handleInvalid: 'error' });
    expect(() => index(column([0, 6, 1, 0]))).toThrow(/entry 1 of the features holds 6/);
  });
});

describe('bucketizer', () => {
  const use = 'bucketizer';

  test('includes each lower bound and the last upper one, and keeps a bucket for the rest', async () => {
    const buckets = await transformed(column(0, 0.9, 1, 5, 5.1, -1, null), { use, splits: [0, 1, 5] });
    expect(buckets.flat()).toEqual([0, 0, 1, 1, 2, 2, 2]);
  });

  test('moves the zeros of sparse rows', async () => {
    const rows = sparseRows([[-3, 0, 4]]);
    expect(await transformed(rows, { use, splits: ['-inf', -1, 1, 'inf'] })).toEqual([[0, 1, 2]]);
  });

  test('cuts at quantiles, with open ends', async () => {
    const bucket = await fitted(column(8, 1, 7, 2, 6, 3, 5, 4), { use, numBuckets: 4 });
    expect(bucket(column(-99, 1, 2, 3, 4, 5, 6, 7, 8, 99)).flat()).toEqual([0, 0, 0, 1, 1, 2, 2, 3, 3, 3]);
  });

  test('still tells values apart when most are the least', async () => {
    expect((await transformed(column(0, 0, 0, 0, 0, 1), { use, numBuckets: 3 })).flat()).toEqual([
      0, 0, 0, 0, 0, 1,
    ]);
  });

  test('refuses splits out of order and, on request, a value outside them', async () => {
    await expect(fit(column(1), [{ use, splits: [1, 1] }])).rejects.toThrow(/ascending/);
    const bucket = await fitted(column(1), { use, splits: [0, 2], handleInvalid: 'error' });
    expect(() => bucket(column(3))).toThrow(/"x" holds 3, which is outside the splits/);
  });
});

describe('feature-hasher', () => {
  const use = 'feature-hasher';

  test("gives Spark's vector", async () => {
    const rows = [{ real: 2, bool: true, stringNum: '1', string: 'foo' }];
    const indices = [174475, 247670, 257907, 262126];
    expect(await transformed(rows, { use })).toEqual([{ size: 2 ** 18, indices, values: [2, 1, 1, 1] }]);
  });

  test('takes named numbers and the items of lists as categories, and skips what is missing', async () => {
    const rows = [{ real: 2, stringNum: 1, string: ['foo', 'foo'] }];
    const hash = await fitted(rows, { use, categoricalCols: ['stringNum'] });
    expect(hash([{ ...rows[0], real: null }])[0]).toMatchObject({
      indices: [257907, 262126],
      values: [2, 1],
    });
  });

  test('adds up what collides', async () => {
    expect(await transformed([{ a: 2.5, b: 'x', c: -1 }], { use, numFeatures: 1 })).toEqual([[2.5]]);
  });
});
