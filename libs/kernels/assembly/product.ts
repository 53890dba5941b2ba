// The shared matrix product, for callers outside a kernel.
import { multiplyPanels, packPanels } from './shared/product';

export function packF32(b: usize, count: i32, depth: i32, transposed: bool, panels: usize): void {
  packPanels<f32>(b, count, depth, transposed ? 1 : depth, transposed ? count : 1, panels);
}

export function multiplyF32(
  a: usize,
  rows: i32,
  depth: i32,
  transposed: bool,
  panels: usize,
  count: i32,
  c: usize,
  adds: bool,
): void {
  multiplyPanels<f32>(
    a,
    rows,
    depth,
    transposed ? 1 : depth,
    transposed ? rows : 1,
    panels,
    count,
    c,
    count,
    adds,
  );
}

export function packF64(b: usize, count: i32, depth: i32, transposed: bool, panels: usize): void {
  packPanels<f64>(b, count, depth, transposed ? 1 : depth, transposed ? count : 1, panels);
}

export function multiplyF64(
  a: usize,
  rows: i32,
  depth: i32,
  transposed: bool,
  panels: usize,
  count: i32,
  c: usize,
  adds: bool,
): void {
  multiplyPanels<f64>(
    a,
    rows,
    depth,
    transposed ? 1 : depth,
    transposed ? rows : 1,
    panels,
    count,
    c,
    count,
    adds,
  );
}
