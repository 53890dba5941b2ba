/**
 * eˣ of two doubles, to within a few units in the last place. Past ±700, x counts as ±700.
 * With x = k ln 2 + r and |r| ≤ ½ ln 2, it is 2ᵏ times the (6, 6) Padé approximant of eʳ.
 */
export function expPair(x: v128): v128 {
  x = f64x2.pmin(f64x2.pmax(x, f64x2.splat(-700)), f64x2.splat(700));
  const rounder = f64x2.splat(6755399441055744);
  const shifted = f64x2.add(f64x2.mul(x, f64x2.splat(Math.LOG2E)), rounder);
  const k = f64x2.sub(shifted, rounder);
  // ln 2 in two parts, the first of them short enough for its product with k to be exact.
  const r = f64x2.sub(
    f64x2.sub(x, f64x2.mul(k, f64x2.splat(0.6931471803691238))),
    f64x2.mul(k, f64x2.splat(1.9082149292705877e-10)),
  );
  const square = f64x2.mul(r, r);
  const even = horner(horner(f64x2.add(square, f64x2.splat(840)), square, 75600), square, 665280);
  const odd = f64x2.mul(r, horner(horner(f64x2.splat(42), square, 10080), square, 332640));
  return i64x2.add(f64x2.div(f64x2.add(even, odd), f64x2.sub(even, odd)), i64x2.shl(shifted, 52));
}

function horner(sum: v128, x: v128, coefficient: f64): v128 {
  return f64x2.add(f64x2.mul(sum, x), f64x2.splat(coefficient));
}
