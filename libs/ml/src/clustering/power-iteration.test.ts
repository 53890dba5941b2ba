import { describe, expect, test } from 'vitest';
import { Random } from '#engine';
import { train } from '#sdk';
import { scratch } from '#testing/data.js';

async function fit(source, params = {}, spec = {}) {
  const result = await train(
    { source, stages: [{ use: 'power-iteration', ...params }], ...spec },
    { threads: 1 },
  );
  return { ...result, learned: result.model.inspect().stages[0].learned };
}

/** A row for each pair of vertices whose similarity is above 0. */
function graph(vertices, similarityOf) {
  const pairs = Array.from({ length: vertices }, (_, a) =>
    Array.from({ length: a }, (_, b) => ({ a, b, s: similarityOf(a, b) })),
  );
  return pairs.flat().filter(({ s }) => s > 0);
}

const partition = (groups) => groups.map((group) => group.map(String).sort().join()).sort();
const range = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);

describe('power-iteration', () => {
  test('recovers six planted communities of different sizes', async () => {
    const random = new Random(4);
    const starts = [0, 25, 55, 90, 130, 180, 240];
    const communityOf = (vertex) => starts.findLastIndex((start) => start <= vertex);
    const rows = graph(240, (a, b) =>
      Number(random.uniform() < (communityOf(a) === communityOf(b) ? 0.45 : 0.02)),
    );
    const { learned, converged } = await fit(rows, { k: 6 });
    expect(converged).toBe(true);
    expect(partition(learned.members)).toEqual(
      partition(range(0, 6).map((c) => range(starts[c], starts[c + 1]))),
    );
    expect(learned.sizes).toEqual([60, 50, 40, 35, 30, 25]);
  });

  test('separates two concentric circles, which no centres can', async () => {
    const at = (v) => (v < 20 ? [1, v / 20] : [4, (v - 20) / 60]);
    const xy = (v) => [Math.cos, Math.sin].map((wave) => at(v)[0] * wave(2 * Math.PI * at(v)[1]));
    const rows = graph(80, (a, b) => Math.exp(-((xy(a)[0] - xy(b)[0]) ** 2 + (xy(a)[1] - xy(b)[1]) ** 2)));
    expect(partition((await fit(rows)).learned.members)).toEqual(partition([range(0, 20), range(20, 80)]));
  });

  test('does not mistake the two sides of a bipartite graph for its communities', async () => {
    const rows = graph(12, (a, b) => (a % 2 === b % 2 ? 0 : a < 6 === b < 6 ? 1 : 0.05));
    expect(partition((await fit(rows)).learned.members)).toEqual(partition([range(0, 6), range(6, 12)]));
  });

  const square = ['ab', 'bc', 'cd', 'da'].map(([from, to], i) => ({
    note: 'x',
    from,
    to,
    even: i % 2 ? 1 : 9,
    odd: i % 2 ? 9 : 1,
  }));
  test.each([
    [{ similarity: 'even' }, {}, ['a,b', 'c,d']],
    [{ similarity: 'odd' }, {}, ['a,d', 'b,c']],
    [{}, { weight: 'odd' }, ['a,d', 'b,c']],
  ])('cuts the weak edges by %j %j', async (params, spec, expected) => {
    const { learned } = await fit(square, { src: 'from', dst: 'to', ...params }, spec);
    expect(partition(learned.members)).toEqual(expected);
  });

  test('scores a vertex by its id alone, and one it cannot place as null', async () => {
    const file = scratch('edges.csv', 'from,to\n1,2\n2,3\n3,1\n07,8\n9,9\n__proto__,8\n8,10\n');
    const { model, warnings } = await fit(file);
    const results = model.predict([3, '07', '__proto__', 7, 9].map((from) => ({ from })));
    expect(results.map(({ prediction }) => prediction)).toEqual([1, 0, 0, null, null]);
    expect(warnings.join()).toMatch(/1 of the vertices are joined to no other/);
  });

  test('with k above the vertices, gives fewer communities and says so', async () => {
    const { learned, warnings } = await fit(
      graph(3, () => 1),
      { k: 5 },
    );
    expect(learned.sizes).toEqual([1, 1, 1]);
    expect(warnings.join()).toMatch(/only 3 communities/);
  });

  test.each([
    [
      [
        { a: 1, b: 2, s: 1 },
        { a: 2, b: 3, s: -1 },
      ],
      /row 2: the similarity "s" is -1/,
    ],
    [
      [
        { a: 1, b: 2 },
        { a: 2, b: null },
      ],
      /row 2: the vertex "b" is missing/,
    ],
    [[{ a: 1, b: 1 }], /no row joins two different vertices/],
    [[{ a: 1 }], /two different columns/],
  ])('refuses %j', (rows, message) => expect(fit(rows)).rejects.toThrow(message));
});
