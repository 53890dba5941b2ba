import { describe, expect, test } from 'vitest';
import { Random } from '#engine';
import { describeSource } from '#sdk';
import { millrace, millraceJson, millraceText } from '#testing/cli.js';
import { scratch, vegaFile } from '#testing/data.js';
import { column, expectClose, sparseRows } from '#testing/transform.js';
import { logChiSquareTail, logFTail } from './tails.js';

const PENGUINS = vegaFile('penguins.json');
const summarise = (source, options) => describeSource(source, { threads: 1, ...options });

describe('summaries', () => {
  test("of the penguins are pandas's", async () => {
    const { rows, columns } = await summarise(PENGUINS, { only: ['Beak Length (mm)', 'Sex'] });
    const [{ count, missing, mean, std, min, q1, median, q3, max }, sex] = columns;
    expect([rows, count, missing]).toEqual([344, 342, 2]);
    expectClose(
      [mean, std, min, q1, median, q3, max],
      [43.92192982, 5.459583714, 32.1, 39.225, 44.45, 48.5, 59.6],
    );
    expect(sex).toMatchObject({ kind: 'text', count: 334, missing: 10, distinct: 3 });
    expect(sex.commonest.map(Object.values).flat()).toEqual(['MALE', 168, 'FEMALE', 165, '.', 1]);
  });

  test('go entry by entry through a narrow vector, and count its zeros', async () => {
    const { columns } = await summarise(
      sparseRows([
        [0, 1],
        [3, 1],
        [0, 1],
      ]),
    );
    expect(columns[0]).toMatchObject({
      name: 'x[0]',
      count: 3,
      nonZeros: 1,
      mean: 1,
      std: Math.sqrt(3),
      min: 0,
      median: 0,
    });
    expect(columns[1]).toMatchObject({ mean: 1, std: 0 });
  });

  test('cover every other kind of column', async () => {
    const wide = { size: 5000, indices: [1, 7], values: [1, 1] };
    const { columns } = await summarise([
      { empty: null, one: 4, wide, tags: ['a', 'b', 'a'], nested: [[1]] },
    ]);
    expect(columns).toMatchObject([
      { count: 0, missing: 1, mean: null, std: null, max: null },
      { mean: 4, std: null },
      { kind: 'vector', width: 5000, nonZeros: 2 },
      { kind: 'list', count: 3, distinct: 2 },
      { kind: 'json' },
    ]);
  });
});

describe('correlation', () => {
  test.each([
    ['pearson', [1, -0.2350528704, 0.6561813407, 0.5951098244]],
    ['spearman', [1, -0.2217491518, 0.6727719416, 0.5838003194]],
  ])("by %s is pandas's, over the complete rows", async (method, first) => {
    const { correlation } = await summarise(PENGUINS, { correlation: method });
    expect(correlation.rows).toBe(342);
    expectClose(correlation.matrix[0], first);
  });

  test.each([1, 3, 40])('by spearman in %i blocks is pearson of the mean ranks', async (blocks) => {
    const random = new Random(blocks);
    const rows = Array.from({ length: 30 }, () => ({
      a: random.below(3) - 1,
      b: random.normal(),
      c: random.below(9),
    }));
    const rankOf = (name, value) =>
      rows.reduce((rank, row) => rank + (Math.sign(value - row[name]) + 1) / 2, 0.5);
    const ranks = rows.map((row) => ({
      a: rankOf('a', row.a),
      b: rankOf('b', row.b),
      c: rankOf('c', row.c),
    }));
    const spearman = await summarise(rows, { correlation: 'spearman', blocks });
    expectClose(
      spearman.correlation.matrix,
      (await summarise(ranks, { correlation: 'pearson' })).correlation.matrix,
    );
  });

  test('is null for a constant column, and refused for too many', async () => {
    const { matrix } = (await summarise(column([0.1, 1], [0.1, 2], [0.1, 4]), { correlation: 'pearson' }))
      .correlation;
    expect(matrix.flat()).toEqual([null, null, null, 1]);
    await expect(summarise(column(new Array(1001).fill(1)), { correlation: 'pearson' })).rejects.toThrow(
      /at most 1000/,
    );
  });
});

describe('millrace describe', () => {
  const file = () => scratch('mills.csv', 'wheels,power,river\n1,10,Avon\n2,,Tees\n3,5,Avon\n');

  test('prints tables, or JSON', async () => {
    const args = ['describe', file(), '--correlation', 'spearman', '--threads', 1];
    const text = await millraceText(args);
    expect(text).toMatch(/^power +2 +1 +7\.5 +3\.53553 +5 +6\.25 +7\.5 +8\.75 +10$/m);
    expect(text).toMatch(/^river +3 +0 +2 +"Avon" \(2\), "Tees" \(1\)$/m);
    expect(text).toMatch(/^2 power +-1\.00 +1\.00$/m);
    expect((await millraceJson(args)).correlation).toMatchObject({ rows: 2, columns: ['wheels', 'power'] });
  });

  test('names a column that is not there', async () => {
    const { status, stderr } = await millrace(['describe', file(), '--ignore', 'rivr', '--threads', 1]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/no column "rivr". Did you mean "river"/)]);
  });
});

test("the tails of χ² and F are SciPy's logsf", () => {
  const chiSquare = [
    [0.5, 1],
    [3, 7],
    [30, 4],
    [900, 1000],
    [1200, 3],
  ].map((args) => logChiSquareTail(...args));
  expectClose(chiSquare, [-0.7350111298, -0.1221651123, -12.22741128, -0.01077508134, -596.6799206]);
  const f = [
    [0.2, 1, 10],
    [4, 3, 20],
    [1.1, 99, 1e5],
    [300, 2, 1000],
  ].map((args) => logFTail(...args));
  expectClose(f, [-0.4090944787, -3.813218952, -1.455370481, -235.0018146]);
});
