import { expect, test } from 'vitest';
import { linearAxis, logAxis } from './axis.js';

test('ticks are round, and enclose the values', () => {
  expect(linearAxis([0.31, 0.69]).ticks).toEqual([0.3, 0.4, 0.5, 0.6, 0.7]);
  expect(logAxis([0.03, 0.0005]).ticks).toEqual([1e-4, 1e-3, 1e-2, 1e-1]);
});

test.each([[[0]], [[5, 5]], [[-3]], [[1, 1 + 2e-16]], [[1e-300, 1e300]]])(
  '%j has a place on the chart',
  (values) => {
    const { place, ticks } = linearAxis(values);
    expect(new Set(ticks).size).toBeGreaterThan(1);
    for (const value of values) expect(Math.abs(place(value) - 0.5)).toBeLessThanOrEqual(0.5);
  },
);
