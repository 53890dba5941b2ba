// How a model meets rows whose columns are not those of training: in a file, in memory and over HTTP.
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { millrace, millraceJson, parseLines } from '#testing/cli.js';
import { hasShared, scratch, sharedFile } from '#testing/data.js';
import { Service } from '#testing/local-cluster.js';
import { expectClose, fit } from '#testing/transform.js';

// The label is 2·size + 10 for oak, and 2·size - 10 for ash. Of the fits that give that, the least in norm
// weights the two trees alike, so a tree that is neither gets 2·size.
const TRAINING = [1, 2, 3].flatMap((size) => [
  { size, tree: 'oak', label: 2 * size + 10 },
  { size, tree: 'ash', label: 2 * size - 10 },
]);

let model, path, server;

beforeAll(async () => {
  ({ model } = await fit(TRAINING, [{ use: 'linear-regression' }]));
  await model.save((path = scratch('trees.model')));
  server = new Service(['serve', path]);
  await server.ready();
});
afterAll(() => server?.stop());

const csvOf = (records) =>
  [Object.keys(records[0]), ...records.map(Object.values)].map((cells) => `${cells.join(',')}\n`).join('');

/** Each gives the results, or throws the message that its user is shown. */
const WAYS = {
  async 'a CSV file'(records) {
    const { status, stdout, stderr } = await millrace(['predict', path, scratch('rows.csv', csvOf(records))]);
    if (status === 0) return parseLines(stdout);
    throw new Error(status === 2 ? stderr : `status ${status}`);
  },
  'records in memory': async (records) => model.predict(records),
  async HTTP(records) {
    const response = await fetch(`${server.url}/v1/models/trees/predict`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ records }),
    });
    const { predictions, detail } = await response.json();
    if (response.ok) return predictions;
    throw new Error(response.status < 500 ? detail : `status ${response.status}`);
  },
};

describe.each(Object.entries(WAYS))('scoring %s', (_, score) => {
  test('finds columns by name, ignores extra ones, and gives a new or missing category no weight', async () => {
    const records = ['oak', 'ash', 'yew', null].map((tree) => ({ note: 'x', tree, label: 0, size: 5 }));
    const predictions = (await score(records)).map(({ prediction }) => prediction);
    expectClose(predictions, [20, 0, 10, 10], 1e-4);
  });

  test('names a missing column', () =>
    expect(score([{ size: 5, trees: 'oak' }])).rejects.toThrow(/no column "tree". Did you mean "trees"/));

  test('names a missing number, and the way out', () =>
    expect(score([{ size: null, tree: 'oak' }])).rejects.toThrow(/"size" has no value.*imputer/));
});

describe.skipIf(!hasShared)("housing's empty cells", () => {
  const args = (stages) => [
    'train',
    stages,
    sharedFile('housing.csv.gz'),
    '--label',
    'median_house_value',
    '--threads',
    1,
  ];

  test('give an error that names the column and imputer', async () => {
    const { status, stderr } = await millrace(args('linear-regression'));
    expect([status, stderr]).toEqual([2, expect.stringMatching(/"total_bedrooms".*imputer/)]);
  });

  test('are no trouble with imputer, and nor is the column of text', async () => {
    expect(await millraceJson(args('imputer,linear-regression'))).toMatchObject({
      rows: 20640,
      converged: true,
      warnings: [],
    });
  });
});
