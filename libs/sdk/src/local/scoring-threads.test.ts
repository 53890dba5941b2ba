import { expect, test } from 'vitest';
import { Random } from '#engine';
import { train } from '#sdk';
import { batchOfRecords } from '#formats';
import { recordsOf } from '#table';
import { ScoringThreads } from './scoring-threads.js';

const random = new Random(2);
const rows = (length) =>
  Array.from({ length }, (_, i) => ({
    x: Array.from({ length: 200 }, () => random.uniform()),
    label: `c${i % 3}`,
  }));
const { model } = await train({ source: rows(2500), stages: [{ use: 'knn' }] }, { threads: 1 });
const queries = rows(2001);

test('shares out costly batches, with the results of one thread', async () => {
  const threads = new ScoringThreads(model.loaded, { threads: 2 });
  const score = (records) => threads.score(batchOfRecords(records, model.loaded.expectations()).table);
  try {
    expect(await score(queries.slice(0, 2))).toBeUndefined();
    expect(JSON.stringify(recordsOf(await score(queries)))).toBe(JSON.stringify(model.predict(queries)));
    expect(recordsOf(await score(queries.slice(0, 1)))).toEqual(model.predict(queries.slice(0, 1)));
  } finally {
    await threads.close();
  }
});

test('names a bad row by its place in the source', async () => {
  const source = queries.with(1500, { x: Array(200).fill(1e200) });
  await expect(model.score(source, { threads: 2 }).next()).rejects.toThrow(/^record 1501: a feature is/);
});
