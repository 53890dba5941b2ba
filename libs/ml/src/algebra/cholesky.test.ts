import { describe, expect, test } from 'vitest';
import { cholesky, dampedCholesky, solveCholesky } from './cholesky.js';

describe('Cholesky', () => {
  test('factorises and solves a system worked by hand', () => {
    const factor = cholesky(Float64Array.of(4, 2, 10, -2, 5, 21), 3);
    expect([...factor]).toEqual([2, 1, 3, -1, 2, 4]);
    expect([...solveCholesky(factor, Float64Array.of(2, 37, 71))]).toEqual([1, 2, 3]);
  });

  test('declines an indefinite matrix', () => expect(cholesky(Float64Array.of(1, 2, 1), 2)).toBeUndefined());

  test('damped, solves a singular system with the least norm', () => {
    const { factor } = dampedCholesky(Float64Array.of(1, 1, 1), 2);
    for (const x of solveCholesky(factor, Float64Array.of(2, 2))) expect(x).toBeCloseTo(1, 4);
  });
});
