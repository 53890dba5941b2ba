import { expect, test } from 'vitest';
import { denseColumn, numberColumn, textColumn } from '#table';
import { forEachArray } from './plain.js';
import { Staging, tableOfPiece, unstage } from './staging.js';

const numbers = (...values) => numberColumn(Float64Array.from(values));
const mixed = () => ({
  rows: 3,
  columns: new Map([
    ['city', textColumn(['Oslo', null, 'Lima'])],
    ['age', numbers(31, NaN, -0)],
    ['member', { ...numbers(1, 0, 1), boolean: true }],
    ['place', denseColumn(Float64Array.of(1, 2, 3, 4, 5, 6), 2)],
    ['income', numbers(7, 8, 9)],
  ]),
});

function arraysIn(value) {
  const arrays = [];
  forEachArray(value, (array) => arrays.push(array));
  return arrays;
}

test('staged rows come back with their columns in order, whatever was staged before them', () => {
  const staging = new Staging();
  const empty = { rows: 0, columns: new Map([['age', numbers()]]) };
  const textOnly = { rows: 1, columns: new Map([['city', textColumn(['Oslo'])]]) };
  const tables = [empty, textOnly, mixed(), empty, mixed()];
  const restored = tables.map((table) => staging.copyOf(table)).map(tableOfPiece);
  expect(restored.map(({ rows, columns }) => [rows, ...columns])).toEqual(
    tables.map(({ rows, columns }) => [rows, ...columns]),
  );
});

test('a wide table is staged as one array', () => {
  const columns = new Map(Array.from({ length: 500 }, (_, c) => [`x${c}`, numbers(c, -c)]));
  expect(arraysIn(new Staging().copyOf({ rows: 2, columns })).map(({ length }) => length)).toEqual([1000]);
});

test('unstaging gives back all of the memory', () => {
  const piece = new Staging().copyOf(mixed());
  unstage([piece]);
  expect(arraysIn(piece).map(({ buffer }) => buffer.byteLength)).toEqual([0, 0, 0, 0]);
});
