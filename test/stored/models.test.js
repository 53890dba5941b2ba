// Model files as earlier releases wrote them. A fixture is never changed or removed.
// `ADD_FIXTURES=1 npx vitest run test/stored/models` writes those that a new stage or format version lacks.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import avro from 'avsc';
import { expect, test } from 'vitest';
import { MODEL_FORMAT_VERSION } from '#formats';
import { Model, train } from '#sdk';
import { allSamples } from '../contract/samples.js';

const FIXTURES = fileURLToPath(new URL('../fixtures/models', import.meta.url));
const current = join(FIXTURES, `v${MODEL_FORMAT_VERSION}`);
const stemOf = (title) => join(current, title.toLowerCase().replace(/[^a-z0-9]+/g, '-'));
const samples = await allSamples();

for (const { title, rows, spec } of process.env.ADD_FIXTURES ? samples : []) {
  if (existsSync(`${stemOf(title)}.model`)) continue;
  const { model } = await train({ ...spec, source: rows }, { threads: 1 });
  const records = rows.slice(0, 3);
  mkdirSync(current, { recursive: true });
  await model.save(`${stemOf(title)}.model`);
  writeFileSync(
    `${stemOf(title)}.json`,
    `${JSON.stringify({ digest: model.digest, records, results: model.predict(records) })}\n`,
  );
}

const stored = readdirSync(FIXTURES, { recursive: true }).filter((file) => file.endsWith('.model'));

test.each(stored)('%s opens, and scores as it did', async (file) => {
  const { digest, records, results } = JSON.parse(
    readFileSync(join(FIXTURES, file.replace(/model$/, 'json')), 'utf8'),
  );
  const model = await Model.load(join(FIXTURES, file));
  expect([model.digest, `v${model.inspect().formatVersion}`]).toEqual([digest, file.split(/[\\/]/)[0]]);
  expect(JSON.stringify(model.predict(records))).toBe(JSON.stringify(results));
});

test('every stage has a fixture in the current format', () => {
  expect(samples.map(({ title }) => title).filter((title) => !existsSync(`${stemOf(title)}.model`))).toEqual(
    [],
  );
});

test('a model file is an ordinary Avro container', async () => {
  const [record, ...rest] = await avro.createFileDecoder(`${stemOf('standard-scaler')}.model`).toArray();
  expect([JSON.parse(record.json).pipeline.stages[0].use, rest]).toEqual(['standard-scaler', []]);
});

test('a file of a later format says so', () => {
  const text = readFileSync(`${stemOf('standard-scaler')}.model`, 'latin1');
  const later = Buffer.from(text.replace(/(formatVersion.)\d/s, '$19'), 'latin1');
  expect(() => Model.fromBytes(later)).toThrow(/format version 9.*Upgrade/);
});
