// What the contract suite trains each stage on.
//
// A stage that reads numbers needs nothing here. Any other, or one with modes worth checking apart, is named
// in a file of `samples/`, whose default export maps stage names to lists of samples:
//   { title, params, rows, before, spec }
// `before` are stages to put in front, and `spec` is the rest of the spec, such as `label`.
import { readdirSync } from 'node:fs';
import { Random } from '#engine';
import { catalogue } from '#ml';

/** Three noisy clouds in four non-negative columns, with some zeros. `labelOf` names a row's label. */
export function clouds(labelOf, count = 90) {
  const random = new Random(1);
  return Array.from({ length: count }, (_, i) => {
    const cloud = i % 3;
    const entry = (j) =>
      random.uniform() < 0.15 ? 0 : Math.round(16 * (random.uniform() + 2 * (j === cloud))) / 8;
    const row = { a: entry(0), b: entry(1), c: entry(2), d: entry(3) };
    return labelOf ? { ...row, label: labelOf(cloud, row) } : row;
  });
}

export const unlabelled = clouds();
export const twoClasses = clouds((cloud) => (cloud === 0 ? 'yes' : 'no'));
export const threeClasses = clouds((cloud) => ['ash', 'elm', 'oak'][cloud]);
export const amounts = clouds((cloud, { a, b, d }) => 1.25 + 2 * a + b / 2 + d / 4 + cloud / 8);

/** Every stage of the catalogue with each of its samples, as `{ title, stage, rows, spec }`. */
export async function allSamples() {
  const folder = new URL('samples/', import.meta.url);
  const files = await Promise.all(readdirSync(folder).map((file) => import(new URL(file, folder))));
  const named = Object.assign({}, ...files.map((file) => file.default));
  return catalogue().flatMap(({ stage }) =>
    (named[stage.name] ?? [{}]).map(({ title, params, rows, before = [], spec }) => ({
      title: title ? `${stage.name}, ${title}` : stage.name,
      stage,
      rows: rows ?? (stage.label ? twoClasses : unlabelled),
      spec: { blocks: 4, ...spec, stages: [...before, { use: stage.name, ...params }] },
    })),
  );
}
