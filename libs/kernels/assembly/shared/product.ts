// The matrix product C = A Bᵀ, tiled for registers and caches after Goto and van de Geijn (2008).
//
// B is first packed into panels of two vectors' worth of rows, and a tile of 4 rows of A by one panel then
// stays in 8 registers. T is f32, f64, or i32 for pairs of 16-bit integers whose products add up in 32 bits.
// Entry k of row i is `matrix[i * rowStride + k * depthStride]`, so swapping the strides transposes.
// Each entry of C is summed in ascending k, so its bits do not depend on the rows around it.

const PANEL_BYTES = 32;
/** As many rows of A as this stay in the second-level cache while the panels pass. */
const BAND_BYTES = 131072;

/** `panels` has room for `depth` entries for each of `count` rows, rounded up to a multiple of 8. */
export function packPanels<T>(
  b: usize,
  count: i32,
  depth: i32,
  rowStride: i32,
  depthStride: i32,
  panels: usize,
): void {
  const lanes = PANEL_BYTES / sizeof<T>();
  for (let first = 0; first < count; first += <i32>lanes) {
    for (let k = 0; k < depth; k++) {
      for (let j = first; j < first + <i32>lanes; j++, panels += sizeof<T>()) {
        const entry = <usize>j * <usize>rowStride + <usize>k * <usize>depthStride;
        store<T>(panels, j < count ? load<T>(b + entry * sizeof<T>()) : <T>0);
      }
    }
  }
}

/** `c[i * cStride + j]` becomes, or if `adds` gains, row i of A times row j of the `count` in `panels`. */
export function multiplyPanels<T>(
  a: usize,
  rows: i32,
  depth: i32,
  rowStride: i32,
  depthStride: i32,
  panels: usize,
  count: i32,
  c: usize,
  cStride: i32,
  adds: bool,
): void {
  const size = <i32>sizeof<T>();
  const lanes = PANEL_BYTES / size;
  const band = max(4, (BAND_BYTES / (max(depth, 1) * size)) & ~3);
  const rowBytes = <usize>rowStride * size;
  const stepBytes = <usize>depthStride * size;
  const cBytes = <usize>cStride * size;
  for (let top = 0; top < rows; top += band) {
    const bottom = min(rows, top + band);
    for (let j = 0; j < count; j += lanes) {
      const panel = panels + <usize>j * <usize>depth * size;
      const columns = min(lanes, count - j);
      for (let i = top; i < bottom; i += 4) {
        const tile = a + <usize>i * rowBytes;
        const to = c + <usize>i * cBytes + <usize>j * size;
        const left = bottom - i;
        if (rowStride == 1 && left >= 4) {
          multiplyTile<T, Adjacent>(tile, left, rowBytes, stepBytes, panel, depth, columns, to, cBytes, adds);
        } else {
          multiplyTile<T, Apart>(tile, left, rowBytes, stepBytes, panel, depth, columns, to, cBytes, adds);
        }
      }
    }
  }
}

// How a tile's rows lie. It is a type, so each gets its own code: adjacent rows need one address, not four.
type Adjacent = u8;
type Apart = u32;

/** With fewer than 4 rows left, the last one is computed again in place of each that is missing. */
function multiplyTile<T, Rows>(
  a: usize,
  rows: i32,
  rowBytes: usize,
  stepBytes: usize,
  panel: usize,
  depth: i32,
  columns: i32,
  c: usize,
  cBytes: usize,
  adds: bool,
): void {
  const areAdjacent = sizeof<Rows>() == sizeof<Adjacent>();
  // Each address is stepped on its own. V8 would work out a fixed offset again at every step.
  let a1 = rows > 1 ? a + rowBytes : a;
  let a2 = rows > 2 ? a1 + rowBytes : a1;
  let a3 = rows > 3 ? a2 + rowBytes : a2;
  const zero = i32x4.splat(0);
  // prettier-ignore
  let c00 = zero, c01 = zero, c10 = zero, c11 = zero, c20 = zero, c21 = zero, c30 = zero, c31 = zero;
  for (const end = panel + <usize>depth * PANEL_BYTES; panel < end; panel += PANEL_BYTES) {
    const left = v128.load(panel);
    const right = v128.load(panel, 16);
    let x = v128.load_splat<T>(a);
    c00 = inline.always(addProduct<T>(c00, x, left));
    c01 = inline.always(addProduct<T>(c01, x, right));
    x = areAdjacent ? v128.load_splat<T>(a, sizeof<T>()) : v128.load_splat<T>(a1);
    c10 = inline.always(addProduct<T>(c10, x, left));
    c11 = inline.always(addProduct<T>(c11, x, right));
    x = areAdjacent ? v128.load_splat<T>(a, 2 * sizeof<T>()) : v128.load_splat<T>(a2);
    c20 = inline.always(addProduct<T>(c20, x, left));
    c21 = inline.always(addProduct<T>(c21, x, right));
    x = areAdjacent ? v128.load_splat<T>(a, 3 * sizeof<T>()) : v128.load_splat<T>(a3);
    c30 = inline.always(addProduct<T>(c30, x, left));
    c31 = inline.always(addProduct<T>(c31, x, right));
    a += stepBytes;
    a1 += stepBytes;
    a2 += stepBytes;
    a3 += stepBytes;
  }
  inline.always(storeRow<T>(c, c00, c01, columns, adds));
  if (rows > 1) inline.always(storeRow<T>(c + cBytes, c10, c11, columns, adds));
  if (rows > 2) inline.always(storeRow<T>(c + 2 * cBytes, c20, c21, columns, adds));
  if (rows > 3) inline.always(storeRow<T>(c + 3 * cBytes, c30, c31, columns, adds));
}

function addProduct<T>(sum: v128, x: v128, y: v128): v128 {
  if (isFloat<T>()) return v128.add<T>(sum, v128.mul<T>(x, y));
  return i32x4.add(sum, i32x4.dot_i16x8_s(x, y));
}

const SPILL = memory.data(PANEL_BYTES, 16);

function storeRow<T>(c: usize, left: v128, right: v128, columns: i32, adds: bool): void {
  if (columns * <i32>sizeof<T>() == PANEL_BYTES) {
    v128.store(c, adds ? v128.add<T>(v128.load(c), left) : left);
    v128.store(c, adds ? v128.add<T>(v128.load(c, 16), right) : right, 16);
    return;
  }
  v128.store(SPILL, left);
  v128.store(SPILL, right, 16);
  for (let at: usize = 0; at < <usize>columns * sizeof<T>(); at += sizeof<T>()) {
    store<T>(c + at, adds ? load<T>(c + at) + load<T>(SPILL + at) : load<T>(SPILL + at));
  }
}
