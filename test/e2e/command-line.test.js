import { readdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, test } from 'vitest';
import { millrace, millraceJson, millraceText, parseLines } from '#testing/cli.js';
import { scratch } from '#testing/data.js';
import { freePort } from '#testing/waiting.js';

const SIZES = 'cm,coat,label\n20,short,cat\n25,long,cat\n60,long,dog\n70,short,dog\n';

async function trainedModel() {
  const model = scratch('pets.model');
  const result = await millraceJson([
    'train',
    'standard-scaler,svm',
    scratch('pets.csv', SIZES),
    '--out',
    model,
  ]);
  return { model, result };
}

test('a file is trained on, inspected, evaluated and scored', async () => {
  const { model, result } = await trainedModel();
  expect(result).toMatchObject({ rows: 4, converged: true, digest: expect.stringMatching(/^[0-9a-f]{64}$/) });
  const inspection = await millraceJson(['inspect', model]);
  expect(inspection).toMatchObject({
    formatVersion: 1,
    digest: result.digest,
    stages: [{ use: 'standard-scaler' }, { use: 'svm' }],
  });
  expect(inspection.stages[1].learned.weights).toHaveLength(3);
  expect((await millraceJson(['evaluate', model, scratch('pets.csv', SIZES)])).metrics.accuracy).toBe(1);
  const scored = await millraceText(['predict', model, '-'], { input: 'coat,cm\nlong,90\nshort,15\n' });
  expect(parseLines(scored).map(({ prediction }) => prediction)).toEqual(['dog', 'cat']);
});

test('inspect tells a parameter from a learned value of the same name', async () => {
  const model = scratch('groups.model');
  await millraceText(['train', 'kmeans', scratch('pets.csv', SIZES), '--set', 'k=2', '--out', model]);
  const lines = (await millraceText(['inspect', model])).match(/^ {2}k\b.*/gm);
  expect(lines.map((line) => line.trim().split(/ {2,}/))).toEqual([
    ['k', '2'],
    ['k, learned', '2'],
  ]);
});

describe('bad input gives one message, and leaves no model behind', () => {
  async function expectRefusal(args, status, message) {
    const out = scratch('out.model');
    const outcome = await millrace([...args, '--out', out]);
    expect(outcome).toEqual({ status, stdout: '', stderr: expect.stringMatching(/^error: .*\n$/) });
    expect(outcome.stderr).toMatch(message);
    expect(readdirSync(dirname(out))).toEqual([]);
  }

  test.each([
    ['a short row', 'a.csv', `${SIZES}30,cat\n`, /a\.csv, line 6/],
    ['a bad LibSVM entry', 'a.libsvm', '1 1:2\n-1 1:two\n', /a\.libsvm, line 2.*1:two/],
    ['an empty file', 'a.csv', '', /a\.csv/],
    ['a header alone', 'a.csv', 'x,label\n', /no rows in .*a\.csv/],
    ['a single class', 'a.csv', 'x,label\n1,cat\n2,cat\n', /"cat".*two classes/],
    ['no label', 'a.csv', 'x,kind\n1,cat\n2,dog\n', /--label/],
  ])('%s', (_, name, content, message) =>
    expectRefusal(['train', 'svm', scratch(name, content)], 2, message),
  );

  test('a misspelt parameter', () =>
    expectRefusal(
      ['train', 'svm', scratch('a.csv', SIZES), '--set', 'regularisation=1'],
      2,
      /"regularization"/,
    ));

  test('a broker that is not there', async () => {
    const address = `127.0.0.1:${await freePort()}`;
    await expectRefusal(
      ['train', 'svm', 'kafka:any', '--brokers', address],
      1,
      `cannot reach Kafka at ${address}`,
    );
  });

  test('a model file that is cut short, altered, or none', async () => {
    const bytes = readFileSync((await trainedModel()).model);
    const altered = bytes.map((byte, i) => (i === bytes.length - 30 ? byte ^ 1 : byte));
    for (const [content, message] of [
      [bytes.subarray(0, -40), /damaged/],
      [altered, /checksum/],
      [SIZES, /not a Millrace model/],
    ]) {
      await expectRefusal(['predict', scratch('bad.model', content), scratch('a.csv', SIZES)], 2, message);
    }
  });
});
