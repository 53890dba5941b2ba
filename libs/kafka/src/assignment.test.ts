import fc from 'fast-check';
import { expect, test } from 'vitest';
import { assignInStripes, partitionOfKey } from '#kafka';

const fresh = (count) =>
  Array.from({ length: count }, (_, i) => ({ member: `m${i}`, partitions: [], generation: -1 }));
const claimsOf = (assignment) =>
  [...assignment].map(([member, partitions]) => ({ member, partitions, generation: 1 }));
const holderOf = (assignment, partition) => [...assignment].find(([, held]) => held.includes(partition))[0];
const moves = (before, after, count) =>
  [...Array(count).keys()].filter((p) => holderOf(before, p) !== holderOf(after, p)).length;

test('each partition has one holder, and the first N are spread evenly for every N', () => {
  const isEven = (members, joiners, count) => {
    const claims = [
      ...claimsOf(assignInStripes(fresh(members), count)),
      ...fresh(members + joiners).slice(members),
    ];
    const shares = [...assignInStripes(claims, count).values()];
    expect(shares.flat().sort((a, b) => a - b)).toEqual([...Array(count).keys()]);
    for (let first = 1; first <= count; first++) {
      const sizes = shares.map((held) => held.filter((partition) => partition < first).length);
      expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThanOrEqual(1);
    }
  };
  fc.assert(fc.property(fc.integer({ min: 1, max: 6 }), fc.nat(3), fc.integer({ min: 1, max: 32 }), isEven), {
    seed: 1,
  });
});

test('a member that takes the place of another gets just its partitions', () => {
  const before = assignInStripes(fresh(4), 32);
  const after = assignInStripes(
    [...claimsOf(before).slice(1), { member: 'new', partitions: [], generation: -1 }],
    32,
  );
  expect(after.get('new')).toEqual(before.get('m0'));
  expect(moves(before, after, 32)).toBe(8);
});

test.each([2, 3, 4, 5])('a newcomer among %i members moves only the partitions that it takes', (members) => {
  const before = assignInStripes(fresh(members), 32);
  const after = assignInStripes([...claimsOf(before), ...fresh(members + 1).slice(members)], 32);
  expect(moves(before, after, 32)).toBe(after.get(`m${members}`).length);
});

// The hashes are those that Kafka's own tests expect of `Utils.murmur2`.
test.each([
  ['21', -973932308],
  ['foobar', -790332482],
  ['a-little-bit-long-string', -985981536],
  ['abc', 479470107],
])("the key %s goes where Java's producer sends it", (key, hash) => {
  expect(partitionOfKey(Buffer.from(key), 1000)).toBe((hash & 0x7fffffff) % 1000);
});
