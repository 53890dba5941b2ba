import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { refusalOf, rowsOf } from '#testing/files.js';

const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));

/** What fixtures/make.py gave to pyarrow and fastavro. */
const ROWS = [
  {
    id: '9007199254740993',
    x: 0.5,
    ok: true,
    city: 'Zürich',
    price: 12.34,
    tags: ['a', 'b'],
    v: [1, 2],
    at: 1e9,
    'user.age': 31,
  },
  { id: '7', x: null, ok: false, city: null, price: -0.1, tags: [], v: [3, 4], at: 86_400, 'user.age': 45 },
];

describe.each([
  'pages-1.parquet',
  'pages-2.parquet',
  'null.avro',
  'deflate.avro',
  'snappy.avro',
  'zstandard.avro',
])('%s', (name) => {
  it('gives the rows that were written, gzipped or not', async () => {
    for (const bytes of [fixture(name), gzipSync(fixture(name))]) {
      expect(await rowsOf(bytes, {}, { datesAsSeconds: true })).toEqual(ROWS);
    }
  });

  it('gives a model just its columns, in their kinds', async () => {
    const fields = [
      { name: 'user.age', kind: 'text' },
      { name: 'AT', kind: 'number' },
    ];
    expect(await rowsOf(fixture(name), {}, { fields, also: [] })).toEqual([
      { 'user.age': '31', AT: 1e9 },
      { 'user.age': '45', AT: 86_400 },
    ]);
  });

  it('is refused when it is cut short', async () => {
    expect(await refusalOf(fixture(name).subarray(0, -5))).toMatch(/cannot be read as (Parquet|Avro)/);
  });
});
