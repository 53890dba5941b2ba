// Decimal text to the nearest double. Short numbers are one exact multiplication or division (Clinger, "How to
// Read Floating Point Numbers Accurately", 1990). Up to 19 digits take a 128-bit product with a power of ten
// (Lemire, "Number Parsing at a Gigabyte per Second", 2021). What neither settles is left to the caller.

const LEAST_POWER = -342;
const GREATEST_POWER = 308;
const EXACT_POWERS = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
  1e20, 1e21, 1e22,
]);

const WHOLE_POWERS = memory.data<u32>([1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000]);

/** Where the last number that was read ends. */
export let decimalEnd: usize = 0;
/** Whether it was bare digits that a double would not give back: a leading zero, or a value past 2⁵³. */
export let mayBeId = false;

export function byteAt(address: usize): u32 {
  return <u32>load<u8>(address);
}

/** The number at `start`, or NaN. `powers` holds the leading 128 bits of each power of ten, low half first. */
export function readDecimal(start: usize, mark: u32, powers: usize): f64 {
  const sign = byteAt(start);
  const first = start + <usize>(((sign - 0x2b) & ~2) == 0); // + or -
  let p = first;
  let significand: u64 = 0;
  let digit: u32;
  for (; (digit = byteAt(p) - 0x30) < 10; p++) significand = significand * 10 + digit;
  const wholeEnd = p;
  let digits = <i32>(p - first);
  let exponent = 0;
  if (byteAt(p) == mark) {
    let count: u64 = 8;
    // Up to eight digits at once, with no branch on how many there are.
    for (p++; count == 8; p += <usize>count) {
      const bytes = load<u64>(p) ^ 0x3030303030303030;
      count = ctz(((bytes + 0x7676767676767676) | bytes) & 0x8080808080808080) >> 3;
      const scale = <u64>load<u32>(WHOLE_POWERS + ((<usize>count) << 2));
      significand =
        significand * scale + inline.always(eightDigits((bytes << (32 - 4 * count)) << (32 - 4 * count)));
    }
    exponent = <i32>(wholeEnd + 1 - p);
    digits -= exponent;
    if (exponent == 0) return NaN;
  }
  if (digits == 0 || (digits > 19 && digits - leadingZeros(first, mark) > 19)) return NaN;
  if ((byteAt(p) | 0x20) == 0x65) {
    const powerSign = byteAt(++p);
    if (powerSign == 0x2d || powerSign == 0x2b) p++;
    const powerStart = p;
    let power = 0;
    for (; (digit = byteAt(p) - 0x30) < 10; p++) power = power * 10 + <i32>digit;
    if (p == powerStart || p - powerStart > 4) return NaN;
    exponent += powerSign == 0x2d ? -power : power;
  }
  decimalEnd = p;
  const isExact = significand <= (<u64>1) << 53;
  mayBeId = p == wholeEnd && (!isExact || (digits > 1 && byteAt(start) == 0x30));

  let value: f64;
  if (isExact && <u32>(exponent + 22) <= 44) {
    const scale = load<f64>(EXACT_POWERS + ((<usize>abs(exponent)) << 3));
    value = exponent < 0 ? <f64>(<i64>significand) / scale : <f64>(<i64>significand) * scale;
  } else {
    value = scaleWidely(significand, exponent, powers);
  }
  // The sign is set without a branch, which real data would mispredict. Adding 0 turns -0 into 0.
  return reinterpret<f64>(reinterpret<u64>(value) | ((<u64>(sign == 0x2d)) << 63)) + 0;
}

/** The value of up to nine bare digits with no leading zero, or NaN. */
export function readSmallInteger(start: usize): f64 {
  let p = start;
  let value: u32 = 0;
  for (let digit: u32; (digit = byteAt(p) - 0x30) < 10; p++) value = value * 10 + digit;
  decimalEnd = p;
  mayBeId = false;
  return p - start - 1 < 9 && (p == start + 1 || byteAt(start) != 0x30) ? <f64>value : NaN;
}

/** A digit's value in each byte, the first digit lowest. Neighbours are joined into pairs, fours and eights. */
function eightDigits(bytes: u64): u64 {
  const pairs = (bytes * 10 + (bytes >> 8)) & 0x00ff00ff00ff00ff;
  const fours = (pairs * 100 + (pairs >> 16)) & 0x0000ffff0000ffff;
  return (fours * 10000 + (fours >> 32)) & 0xffffffff;
}

function leadingZeros(p: usize, mark: u32): i32 {
  let zeros = 0;
  for (; byteAt(p) == 0x30 || byteAt(p) == mark; p++) zeros += <i32>(byteAt(p) == 0x30);
  return zeros;
}

function scaleWidely(significand: u64, exponent: i32, powers: usize): f64 {
  if (significand == 0) return 0;
  if (exponent < LEAST_POWER || exponent > GREATEST_POWER) return NaN;
  const shift = clz(significand);
  const w = significand << shift;
  const power = powers + ((<usize>(exponent - LEAST_POWER)) << 4);
  let high = highProduct(w, load<u64>(power, 8));
  let low = w * load<u64>(power, 8);
  if ((high & 0x1ff) == 0x1ff && low + w < w) {
    // The power's low half may carry into the bits that are kept.
    const carried = low + highProduct(w, load<u64>(power));
    if (carried < low) high++;
    low = carried;
    if ((high & 0x1ff) == 0x1ff && low + 1 == 0) return NaN;
  }
  const top = high >> 63;
  const withRoundingBit = high >> (top + 9);
  const mayBeHalfway = low == 0 && (high & 0x1ff) == 0 && (withRoundingBit & 3) == 1;
  // 217706 / 2¹⁶ is log₂ 10.
  const biased = <i64>((217706 * exponent) >> 16) + 1086 + <i64>top - <i64>shift;
  if (mayBeHalfway || biased < 1 || biased > 2045) return NaN;
  // The leading one adds to the exponent, and so does a carry out of the rounding.
  return reinterpret<f64>(((<u64>(biased - 1)) << 52) + ((withRoundingBit + 1) >> 1));
}

function highProduct(a: u64, b: u64): u64 {
  const mask: u64 = 0xffffffff;
  const middle = (a >> 32) * (b & mask) + (((a & mask) * (b & mask)) >> 32);
  const other = (a & mask) * (b >> 32) + (middle & mask);
  return (a >> 32) * (b >> 32) + (middle >> 32) + (other >> 32);
}
