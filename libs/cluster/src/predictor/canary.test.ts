import { expect, test } from 'vitest';
import { partitionOfKey } from '#kafka';
import { isCanary } from './canary.js';

const keyed = Array.from({ length: 20_000 }, (_, offset) => ({ key: Buffer.from(`user-${offset}`), offset }));
const chosen = (records, share) => records.filter((record) => isCanary(record, 0, share));

test.each([
  ['keys', keyed],
  ['the keys of one partition', keyed.filter(({ key }) => partitionOfKey(key, 2) === 0)],
  ['records with no key', keyed.map(({ offset }) => ({ key: null, offset }))],
])('a canary gets its share of %s', (_, records) => {
  expect(Math.abs(chosen(records, 0.1).length / records.length - 0.1)).toBeLessThan(0.01);
  expect([chosen(records, 0).length, chosen(records, 1).length]).toEqual([0, records.length]);
});

test('a key stays with the canary wherever it comes, and as the share grows', () => {
  expect(chosen(keyed, 0.1).every(({ key }) => isCanary({ key, offset: 7 }, 3, 0.2))).toBe(true);
});
