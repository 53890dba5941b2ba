import { expect, test } from 'vitest';
import { Heap } from '#kernels';
import { numberColumn } from '#table';
import { Frames } from './frames.js';

test('an array lives for as long as a table or a state reaches it', () => {
  const frames = new Frames(new Heap());
  const [column, kept] = frames.withMemory((memory) => {
    const arrays = [memory.f64(1), memory.f64(1)];
    const table = { rows: 1, columns: new Map([['x', numberColumn(arrays[0])]]) };
    frames.set(1, { table, state: { arrays: [...arrays] } });
    frames.set(2, { table, state: undefined });
    return arrays;
  });
  const alive = () => [column, kept].map((array) => frames.heap.allocationOf(array) !== undefined);

  frames.set(1, frames.get(1));
  expect(alive()).toEqual([true, true]);
  frames.get(1).state.arrays = [];
  frames.set(1, frames.get(1));
  expect(alive()).toEqual([true, false]);
  frames.delete(1);
  expect(alive()).toEqual([true, false]);
  frames.set(2, { table: { rows: 0, columns: new Map() }, state: undefined });
  expect(alive()).toEqual([false, false]);
});
