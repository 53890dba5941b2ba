import { getI32 } from './memory';

/** Where `wanted` is among the ascending integers from `start` up to `end`, or -1. */
export function findSorted(array: usize, start: i32, end: i32, wanted: i32): i32 {
  for (let span = end - start; span > 0; span >>= 1) {
    const half = (span + 1) >> 1;
    start += half & -(<i32>(getI32(array, start + half - 1) < wanted));
  }
  return start < end && getI32(array, start) == wanted ? start : -1;
}
