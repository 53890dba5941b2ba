// Fits one learner, and compares what it learned with reference values.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect } from 'vitest';
import { train } from '#sdk';
import { sharedFile } from './data.js';

/** The training's result, with the learner's `learned` as `inspect` shows it. `before` are stages to put in front. */
export async function fitOne(use, source, params = {}, { before = [], ...spec } = {}) {
  const training = await train({ source, stages: [...before, { use, ...params }], ...spec }, { threads: 1 });
  return { ...training, learned: training.model.inspect().stages.at(-1).learned };
}

export function expectRelative(actual, expected, tolerance) {
  expect(Math.abs(actual - expected), `${actual} against ${expected}`).toBeLessThanOrEqual(
    tolerance * Math.abs(expected),
  );
}

/** The records of a shared CSV file that has no quoting. With no header, each is an array. */
export function sharedRecords(name, { header = true } = {}) {
  const bytes = readFileSync(sharedFile(name));
  const lines = (name.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString().trim().split(/\r?\n/);
  const valueOf = (cell) => (cell === '' ? null : Number.isNaN(Number(cell)) ? cell : Number(cell));
  const rows = lines.filter((line) => line && line[0] !== '@').map((line) => line.split(',').map(valueOf));
  return header
    ? rows.slice(1).map((row) => Object.fromEntries(rows[0].map((key, j) => [key, row[j]])))
    : rows;
}

/** The training rows, and every fifth row to test on. */
export const everyFifth = (rows) => [rows.filter((_, i) => i % 5 !== 4), rows.filter((_, i) => i % 5 === 4)];
