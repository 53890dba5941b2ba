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
  for (let top = 0; top < rows; top += band) {
    const bottom = min(rows, top + band);
    for (let j = 0; j < count; j += lanes) {
      const panel = panels + <usize>j * <usize>depth * size;
      for (let i = top; i < bottom; i += 4) {
        multiplyTile<T>(
          a + <usize>i * <usize>rowStride * size,
          bottom - i,
          <usize>rowStride * size,
          <usize>depthStride * size,
          panel,
          panel + <usize>depth * PANEL_BYTES,
          min(lanes, count - j),
          c + (<usize>i * <usize>cStride + <usize>j) * size,
          <usize>cStride * size,
          adds,
        );
      }
    }
  }
}

/** With fewer than 4 rows left, the last one is computed again in place of each that is missing. */
function multiplyTile<T>(
  a: usize,
  rows: i32,
  rowBytes: usize,
  stepBytes: usize,
  panel: usize,
  panelEnd: usize,
  columns: i32,
  c: usize,
  cBytes: usize,
  adds: bool,
): void {
  const second = rows > 1 ? rowBytes : 0;
  const third = rows > 2 ? second + rowBytes : second;
  const fourth = rows > 3 ? third + rowBytes : third;
  const zero = i32x4.splat(0);
  // prettier-ignore
  let c00 = zero, c01 = zero, c10 = zero, c11 = zero, c20 = zero, c21 = zero, c30 = zero, c31 = zero;
  for (; panel < panelEnd; panel += PANEL_BYTES, a += stepBytes) {
    const left = v128.load(panel);
    const right = v128.load(panel, 16);
    let x = v128.load_splat<T>(a);
    c00 = inline.always(addProduct<T>(c00, x, left));
    c01 = inline.always(addProduct<T>(c01, x, right));
    x = v128.load_splat<T>(a + second);
    c10 = inline.always(addProduct<T>(c10, x, left));
    c11 = inline.always(addProduct<T>(c11, x, right));
    x = v128.load_splat<T>(a + third);
    c20 = inline.always(addProduct<T>(c20, x, left));
    c21 = inline.always(addProduct<T>(c21, x, right));
    x = v128.load_splat<T>(a + fourth);
    c30 = inline.always(addProduct<T>(c30, x, left));
    c31 = inline.always(addProduct<T>(c31, x, right));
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
