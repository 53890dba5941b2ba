import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { hasShared, reference, sharedFile } from '#testing/data.js';
import { fit } from '#testing/transform.js';
import { hashBucket } from './murmur.js';

const rowsOf = (...texts) => texts.map((text) => ({ text }));

async function transform(rows, ...stages) {
  const { model } = await fit(rows, stages);
  return model.predict(rows).map(({ features, text }) => features ?? text);
}

const tokenizer = { use: 'tokenizer' };

describe('hashing', () => {
  test.each([
    ['real', 174475],
    ['bool=true', 247670],
    ['stringNum=1', 262126],
    ['string=foo', 257907],
  ])('sends %s where Spark does', (text, index) => expect(hashBucket(text, 2 ** 18)).toBe(index));

  test('reads text of any script and length as UTF-8', () => {
    // sklearn.utils.murmurhash3_32(text, 42) % 2**18
    const buckets = ['', 'naïve', '水車', '😀x', 'a'.repeat(2001)].map((text) => hashBucket(text, 2 ** 18));
    expect(buckets).toEqual([249180, 149954, 116664, 192791, 36304]);
  });
});

describe('tokenizer', () => {
  test.each([
    [{}, ['it', 's', '2', 'naïve', 'cafés', '水車']],
    [{ gaps: true }, ["it's", '2', 'naïve', 'cafés,', '水車!']],
    [{ minTokenLength: 3, toLowercase: false }, ['Naïve', 'cafés']],
    [{ pattern: "[a-z']+" }, ["it's", 'na', 've', 'caf', 's']],
    [{ pattern: '[,!]\\s*', gaps: true }, [" it's 2  naïve cafés", '水車']],
  ])('with %j', async (params, tokens) => {
    const rows = rowsOf(" It's 2  Naïve cafés, 水車!", null);
    expect(await transform(rows, { ...tokenizer, ...params })).toEqual([tokens, []]);
  });

  test('finishes a pattern that would backtrack for years', async () => {
    expect(await transform(rowsOf(`${'a'.repeat(80)}!`), { ...tokenizer, pattern: '(a+)+$' })).toEqual([[]]);
  });

  test('refuses a pattern that is not one', () =>
    expect(fit(rowsOf('a'), [{ ...tokenizer, pattern: '(' }])).rejects.toThrow(/"pattern".*RE2/));
});

describe('stop-words', () => {
  test.each([
    [{}, ['mill', 'not', 'Avon']],
    [{ extraWords: ['avon'] }, ['mill', 'not']],
    [{ stopWords: ['the', 'mill'], caseSensitive: true }, ['The', 'is', 'not', 'on', 'Avon']],
  ])('with %j', async (params, kept) => {
    const rows = rowsOf('The mill is not on the Avon'.split(' '), ['the']);
    expect(await transform(rows, { use: 'stop-words', ...params })).toEqual([kept, []]);
  });
});

describe('ngram', () => {
  test.each([
    [{}, [['a b', 'b c'], []]],
    [{ n: 3, minN: 1 }, [['a', 'b', 'c', 'a b', 'b c', 'a b c'], ['d']]],
  ])('with %j stays within each row', async (params, runs) => {
    const { model } = await fit(rowsOf('a'), [tokenizer, { use: 'ngram', ...params }]);
    expect(model.predict(rowsOf('a b c', 'd')).map(({ text }) => text)).toEqual(runs);
  });
});

describe('count-vectorizer', () => {
  const rows = rowsOf('b a a a', 'c b', 'b __proto__', 'c d d');

  test('orders terms by count and then by name, and ignores new ones', async () => {
    const { model } = await fit(rows, [tokenizer, { use: 'count-vectorizer' }]);
    expect(model.inspect().stages[1].learned.vocabulary).toEqual(['a', 'b', 'c', 'd', 'proto']);
    expect(model.predict(rowsOf('d new a d'))).toEqual([{ features: [1, 0, 0, 2, 0] }]);
  });

  test.each([
    [{ vocabSize: 2 }, ['a', 'b']],
    [{ minDF: 2 }, ['b', 'c']],
    [{ minDF: 0.3, maxDF: 0.5 }, ['c']],
  ])('with %j keeps %j', async (params, vocabulary) => {
    const { model } = await fit(rows, [tokenizer, { use: 'count-vectorizer', ...params }]);
    expect(model.inspect().stages[1].learned.vocabulary).toEqual(vocabulary);
  });

  test('puts several columns in one bag, where a row counts once', async () => {
    const pairs = [
      { title: 'x y', body: 'x' },
      { title: 'z', body: 'y' },
    ];
    expect(await transform(pairs, tokenizer, { use: 'count-vectorizer', minDF: 2 })).toEqual([[1], [1]]);
  });

  test('says what to do when it is given text, or is left with no terms', async () => {
    await expect(fit(rows, [{ use: 'count-vectorizer' }])).rejects.toThrow(/Put tokenizer before it/);
    await expect(fit(rows, [tokenizer, { use: 'count-vectorizer', minDF: 9 }])).rejects.toThrow(/minDF/);
  });
});

describe('hashing-tf', () => {
  test.each([
    [false, 2],
    [true, 1],
  ])('with binary=%s counts a repeated term as %i', async (binary, count) => {
    const rows = rowsOf('string=foo real string=foo');
    expect(await transform(rows, { ...tokenizer, gaps: true }, { use: 'hashing-tf', binary })).toEqual([
      { size: 2 ** 18, indices: [174475, 257907], values: [1, count] },
    ]);
  });
});

describe('idf', () => {
  const rows = rowsOf('a a b', 'a c', 'a b');
  const counts = [tokenizer, { use: 'count-vectorizer' }];

  test('weights by ln((n + 1) / (df + 1))', async () => {
    const [first, second] = await transform(rows, ...counts, { use: 'idf' });
    expect(first).toEqual([0, Math.log(4 / 3), 0]);
    expect(second).toEqual([0, 0, Math.log(2)]);
  });

  test('silences rare terms', async () => {
    expect((await transform(rows, ...counts, { use: 'idf', minDocFreq: 2 }))[1]).toEqual([0, 0, 0]);
  });

  test('leaves the other features alone', async () => {
    const { model } = await fit(
      rows.map((row) => ({ ...row, length: 7 })),
      [...counts, { use: 'idf' }],
    );
    expect(model.predict([{ text: 'c', length: 7 }])).toEqual([{ features: [0, 0, Math.log(2), 7] }]);
  });
});

describe.skipIf(!hasShared)('the text stages, on the SMS messages', () => {
  const messages = (isTest) =>
    readFileSync(sharedFile('SMSSpamCollection'), 'utf8')
      .trimEnd()
      .split('\n')
      .filter((_, i) => (i % 5 === 4) === isTest)
      .map((line) => ({ label: line.split('\t', 1)[0], text: line.slice(line.indexOf('\t') + 1) }));

  test('find the reference vocabulary', async () => {
    const stages = [{ ...tokenizer, pattern: '[a-z0-9]+' }, { use: 'count-vectorizer' }];
    const { model } = await fit(messages(false), stages);
    const { vocabulary } = reference('naive_bayes_sms').values;
    expect(model.inspect().stages[1].learned.vocabulary).toHaveLength(vocabulary);
  });

  test('make a spam filter with no parameters', async () => {
    const stages = ['tokenizer', 'hashing-tf', 'idf', 'svm'].map((use) => ({ use }));
    const { model } = await fit(messages(false), stages, { blocks: 1 });
    expect((await model.evaluate(messages(true), { threads: 1 })).metrics.accuracy).toBeGreaterThan(0.97);
  });
});
