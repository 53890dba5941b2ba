// Histograms for the wire, without loss. A histogram is a run of pairs of doubles, each pair a whole
// multiple of a pair of units. Deep in a tree most pairs are zero, and the rest are small multiples.
//
// Pairs go in groups of 8. A group that is not all zero becomes a record:
//   u8  which of its pairs are not zero
//   u8  4 × the zero groups before it + log₂ of the bytes that each number takes
//   those pairs, as signed multiples of the units in 1, 2 or 4 bytes, or else as doubles
// A record with no pairs only skips groups, and one that skips none either ends the histogram.

export const GROUP_BYTES: usize = 128;
const MAX_GAP = 63;
const AS_DOUBLES = 3;

/** Adding 1.5 · 2⁵² leaves the nearest integer, in two's complement, in a double's low bits. */
export const ROUNDER: f64 = 6755399441055744;

/** For each width, a swizzle from the low bytes of two doubles to adjacent bytes. */
// prettier-ignore
const NARROW = memory.data<i8>([
  0, 8, -1, -1, -1, -1, -1, -1,
  0, 1, 8, 9, -1, -1, -1, -1,
  0, 1, 2, 3, 8, 9, 10, 11,
]);

/** For each width, a swizzle from adjacent bytes to the high bytes of two 32-bit lanes. */
// prettier-ignore
const WIDEN = memory.data<i8>([
  -1, -1, -1, 0, -1, -1, -1, 1,
  -1, -1, 0, 1, -1, -1, 2, 3,
  0, 1, 2, 3, 4, 5, 6, 7,
]);

/** Writes at `out`, and up to 16 bytes past the address that it returns. The histogram is left zeroed. */
export function packHistogram(histogram: usize, bytes: usize, units: v128, out: usize): usize {
  const scales = f64x2.div(f64x2.splat(1), units);
  let gap = 0;
  for (let group = histogram; group < histogram + bytes; group += GROUP_BYTES) {
    const largest = f64x2.pmax(inline.always(largestOfFour(group)), inline.always(largestOfFour(group + 64)));
    if (!v128.any_true(largest)) {
      gap++;
      continue;
    }
    for (; gap > MAX_GAP; gap -= MAX_GAP, out += 2) store<u16>(out, MAX_GAP << 10);
    const multiples = f64x2.mul(largest, scales);
    const width =
      inline.always(passes(multiples, i8.MAX_VALUE)) +
      inline.always(passes(multiples, i16.MAX_VALUE)) +
      inline.always(passes(multiples, i32.MAX_VALUE));
    out = inline.always(packGroup(group, gap, width, scales, out));
    gap = 0;
  }
  store<u16>(out, 0);
  return out + 2;
}

function largestOfFour(pairs: usize): v128 {
  return f64x2.pmax(
    f64x2.pmax(f64x2.abs(v128.load(pairs)), f64x2.abs(v128.load(pairs, 16))),
    f64x2.pmax(f64x2.abs(v128.load(pairs, 32)), f64x2.abs(v128.load(pairs, 48))),
  );
}

function passes(pair: v128, bound: f64): i32 {
  return <i32>v128.any_true(f64x2.gt(pair, f64x2.splat(bound)));
}

function packGroup(group: usize, gap: i32, width: i32, scales: v128, record: usize): usize {
  const narrow = v128.load64_zero(NARROW + 8 * min(width, 2));
  const rounder = f64x2.splat(ROUNDER);
  let out = record + 2;
  let mask = 0;
  for (let p = 0; p < 8; p++, group += 16) {
    const pair = v128.load(group);
    v128.store(group, f64x2.splat(0));
    if (width == AS_DOUBLES) v128.store(out, pair);
    else v128.store(out, i8x16.swizzle(f64x2.add(f64x2.mul(pair, scales), rounder), narrow));
    const isKept = <i32>v128.any_true(pair);
    mask |= isKept << p;
    out += isKept << (width + 1);
  }
  store<u16>(record, mask | (width << 8) | (gap << 10));
  return out;
}

/** Adds the histogram that is packed at `packed`, and returns where it ends. It may read 8 bytes more. */
export function addPacked(packed: usize, units: v128, group: usize): usize {
  for (let header = <i32>load<u16>(packed); header; header = load<u16>(packed)) {
    packed += 2;
    group += <usize>(header >> 10) * GROUP_BYTES;
    if (!(header & 255)) continue;
    const width = (header >> 8) & 3;
    const widen = v128.load64_zero(WIDEN + 8 * min(width, 2));
    for (let mask = header & 255; mask; mask &= mask - 1, packed += 2 << width) {
      let pair: v128;
      if (width == AS_DOUBLES) {
        pair = v128.load(packed);
      } else {
        const multiples = i32x4.shr_s(i8x16.swizzle(v128.load64_zero(packed), widen), 32 - (8 << width));
        pair = f64x2.mul(f64x2.convert_low_i32x4_s(multiples), units);
      }
      inline.always(addPair(group + (ctz(mask) << 4), pair));
    }
    group += GROUP_BYTES;
  }
  return packed + 2;
}

export function addPair(address: usize, pair: v128): void {
  v128.store(address, f64x2.add(v128.load(address), pair));
}
