import { describe, expect, it } from 'vitest';
import { scratch } from '#testing/data.js';
import { refusalOf, rowsOf, tableOfFile } from '#testing/files.js';

const vector = (size, indices, values) => ({ size, indices, values });

describe('LibSVM', () => {
  it('reads signs, comments, query ids, unsorted indices, and rows that are only a label', async () => {
    const text = '# made by hand\n-1\r\n+1 qid:7 1:.5\t3:1e1 # first\n\n2 3:1 2:0 1:4.\n1:9';
    expect(await rowsOf(text)).toEqual([
      { label: -1, features: vector(3, [], []) },
      { label: 1, features: vector(3, [0, 2], [0.5, 10]) },
      { label: 2, features: vector(3, [0, 2], [4, 1]) },
      { label: null, features: vector(3, [0], [9]) },
    ]);
  });

  it('counts from 0 where a row has index 0', async () => {
    expect((await rowsOf('1 2:5\n0 0:3\n')).map(({ features }) => features.indices)).toEqual([[2], [0]]);
  });

  it.each([
    ['1 1:1\n1 2:1 2:3\n', /line 2: index 2 comes twice/],
    ['1 1:1\n1 2:x\n', /line 2: "2:x" is not index:value/],
    ['1 1:1\n1 2:nan\n', /line 2: "2:nan"/],
    ['1,2 1:1\n', /line 1: "1,2" is not a label/],
    ['1 1:1\n1 4294967298:1\n', /line 2: .*past the limit/],
  ])('refuses %j', async (text, message) => {
    expect(await refusalOf(text)).toMatch(message);
  });
});

describe('JSON', () => {
  const rows = [
    { a: 1, b: 'x } " é' },
    { a: null, b: 'y' },
  ];

  it.each([
    ['lines', rows.map((row) => JSON.stringify(row)).join('\r\n\r\n')],
    ['an array', JSON.stringify(rows)],
    ['an indented array', JSON.stringify(rows, null, 2)],
    ['UTF-16', Buffer.from(`\ufeff${JSON.stringify(rows)}`, 'utf16le')],
    ["Python's NaN", JSON.stringify(rows).replace('null', 'NaN')],
    ['a word for no value', JSON.stringify(rows).replace('null', '"n/a"')],
    ['an absent key', JSON.stringify(rows).replace('"a":null,', '')],
  ])('reads %s', async (_, content) => {
    expect(await rowsOf(content)).toEqual(rows);
  });

  it('reads an array on one line that is longer than a piece', async () => {
    const many = Array.from({ length: 5000 }, (_, i) => ({ i, text: '日本'.repeat(150 + (i % 7)) }));
    expect(await rowsOf(JSON.stringify(many))).toEqual(many);
  });

  it('keeps the order of keys that look like integers', async () => {
    const table = await tableOfFile(scratch('a.jsonl', '{"b":{"9":1},"10":2,"2":3}'));
    expect([...table.columns.keys()]).toEqual(['b.9', '10', '2']);
  });

  it('keeps the digits of long ids', async () => {
    const read = await rowsOf('{"id":5,"s":"1:12345678901234567891"}\n{"id":12345678901234567891,"s":"b"}');
    expect(read).toEqual([
      { id: '5', s: '1:12345678901234567891' },
      { id: '12345678901234567891', s: 'b' },
    ]);
  });

  it('names nested fields by their path', async () => {
    expect(await rowsOf('{"u":null,"k":1}\n{"u":{"age":3},"k":2}')).toEqual([
      { k: 1, 'u.age': null },
      { k: 2, 'u.age': 3 },
    ]);
  });

  it('reads a column that is mostly text as text, wherever its numbers stand', async () => {
    expect(await rowsOf('{"t":1776}{"t":"Up"}{"t":"It"}')).toEqual([{ t: '1776' }, { t: 'Up' }, { t: 'It' }]);
  });

  it.each([
    ['{"a":"oops"}\n{"a":1}\n{"a":2}', /line 1: column "a" holds "oops" where a number/],
    ['{"a":1}\n{"a":2,}', /line 2: this is not valid JSON/],
    ['{"a":1}\n{"a":"open}\n{"a":3}', /line 2: this is not valid JSON/],
    ['[{"a":1},\n{"a":2}', /array is never closed/],
    ['{"a":1}\n{"a":', /line 2: .*never closed/],
    ['{"a":1}\n7', /line 2: "7" is not a JSON object/],
    ['{"a":{"0":1,"1":2},"b":{"0":3,"1":4}}', /orient="records"/],
  ])('refuses %j', async (text, message) => {
    expect(await refusalOf(text)).toMatch(message);
  });
});

describe('ARFF', () => {
  const header = `% a comment\n@RELATION r\n@attribute 'the size' REAL\n@attribute kind {2, 'a b'}
    @attribute note string\n@attribute on {0,1}\n@data\n`;

  it('reads dense and sparse rows', async () => {
    expect(await rowsOf(`${header}1.5, 'a b', "it\\'s, so", 1 % why\n?,2,'?',0\n{2 x, 3 1}\n`)).toEqual([
      { 'the size': 1.5, kind: 'a b', note: "it's, so", on: 1 },
      { 'the size': null, kind: '2', note: '?', on: 0 },
      { 'the size': 0, kind: '2', note: 'x', on: 1 },
    ]);
  });

  it.each([
    ['1,c,x,0', /line 8: column "kind" holds "c"/],
    ['1,2,x', /line 8: the row has 3 values for 4/],
    ['{9 1}', /line 8: "9" is not an attribute's index/],
  ])('refuses the row %j', async (row, message) => {
    expect(await refusalOf(header + row)).toMatch(message);
  });
});
