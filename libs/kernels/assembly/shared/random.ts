import { getI32, setI32 } from './memory';

/** Fisher-Yates on the first `count` entries, driven by a 64-bit linear congruential generator. */
export function shuffle(order: usize, count: i32, seed: u32): void {
  let state = <u64>seed;
  for (let i = count - 1; i > 0; i--) {
    state = state * 6364136223846793005 + 1442695040888963407;
    const j = <i32>(((state >> 32) * <u64>(i + 1)) >> 32);
    const swapped = getI32(order, i);
    setI32(order, i, getI32(order, j));
    setI32(order, j, swapped);
  }
}
