import { expect, test } from 'vitest';
import { train } from '#sdk';
import { renderReport } from './report.js';

const one = { threads: 1 };
const HOSTILE = '"><script>alert(1)</script>';

async function reportOf(source, stage, spec = {}) {
  const { model } = await train({ source, stages: [stage], ...spec }, one);
  const evaluation = await model.evaluate(source, { ...one, plots: true });
  const page = renderReport(evaluation, model.loaded, { model: HOSTILE, source: HOSTILE });
  expect(page).not.toMatch(/<script|NaN|Infinity|undefined/);
  return page;
}

const titlesOf = (page) => page.match(/(?<=<h2>)[^<]+/g);
const rows = Array.from({ length: 40 }, (_, i) => ({ x: i % 9, y: (i * i) % 7 }));

test("a regression's report plots its residuals, under the label's escaped name", async () => {
  const source = rows.map(({ x, y }) => ({ x, [HOSTILE]: x + y / 4 }));
  const page = await reportOf(source, { use: 'linear-regression' }, { label: HOSTILE });
  expect(titlesOf(page).slice(0, 2)).toEqual([
    'Residuals of &#34;&#62;&#60;script&#62;alert(1)&#60;/script&#62;',
    'Spread of the residuals',
  ]);
});

test('one prediction with no error is one dot', async () => {
  const page = await reportOf([{ x: 1, label: 0 }], { use: 'knn', k: 1, task: 'regression' });
  expect(page.match(/<circle/g)).toHaveLength(1);
});

test("a clustering's report has a bar for each cluster, in proportion to its size", async () => {
  const source = [0, 0.1, 0.2, 0.3, 9].map((x) => ({ x }));
  const page = await reportOf(source, { use: 'kmeans', k: 2 });
  expect(page.match(/(?<=style="width:)[\d.]+/g).sort()).toEqual(['100.0', '25.0']);
});
