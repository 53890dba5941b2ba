import fc from 'fast-check';
import { expect, test } from 'vitest';
import { batchOfRecords } from '#formats';
import { tableOfPlainRecords } from './plain-records.js';

const fields = [
  { name: 'size', kind: 'number' },
  { name: 'wet', kind: 'number', boolean: true },
  { name: 'tree', kind: 'text' },
];

const mostly = (usual) =>
  fc.oneof(
    { weight: 12, arbitrary: usual },
    fc.constantFrom(null, undefined, '', ' 7 ', 'NA', 'e\u0301', -0, 1, true, 5n, [1], { a: 1 }, new Date(0)),
  );

const record = fc.record(
  {
    tree: mostly(fc.string({ minLength: 1 })),
    Size: mostly(fc.double()),
    size: mostly(fc.double()),
    wet: mostly(fc.boolean()),
  },
  { requiredKeys: ['tree', 'size', 'wet'], noNullPrototype: true },
);

test('the short cut reads what the general reader does, or declines', () => {
  let read = 0;
  const agrees = fc.property(fc.array(record, { minLength: 1, maxLength: 3 }), (records) => {
    const table = tableOfPlainRecords(records, fields);
    if (!table) return;
    read++;
    expect(table).toEqual(batchOfRecords(records, { fields, also: [] }).table);
  });
  fc.assert(agrees, { numRuns: 1000, seed: 1 });
  expect(read).toBeGreaterThan(300);
});
