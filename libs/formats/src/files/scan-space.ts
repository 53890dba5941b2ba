/** The WebAssembly memory that the scanners work in. A thread has one, so a scan is used up before any await. */
import { ambientHeap, Arena, powersOfTen, SPAN_CACHE_LENGTH } from '#kernels';
import { MAX_COLUMNS, MAX_RECORD_BYTES, MAX_ROW_ENTRIES } from '../limits.js';

export const MAX_SCAN_ROWS = 2 ** 18;

/** Pages cost nothing until they are touched, so a small file pays for little of this. */
class ScanSpace {
  private readonly arena = new Arena(ambientHeap());
  readonly text = this.arena.u8(MAX_RECORD_BYTES + 64);
  readonly powers = this.arena.copy(powersOfTen());
  readonly modes = this.arena.u8(MAX_COLUMNS);
  readonly cache = this.arena.i32(SPAN_CACHE_LENGTH);
  readonly values = this.arena.f64(MAX_ROW_ENTRIES);
  /** The spans of cells, or the indices of entries. */
  readonly positions = this.arena.i32(2 * MAX_ROW_ENTRIES);
  readonly labels = this.arena.f64(MAX_SCAN_ROWS);
  readonly offsets = this.arena.i32(MAX_SCAN_ROWS + 1);
  readonly lines = this.arena.i32(MAX_SCAN_ROWS);
  readonly progress = this.arena.i32(4);
}

let space: ScanSpace | undefined;

/** The space, holding `bytes` and then the line end that the scanners rely on. */
export function scanSpaceWith(bytes: Buffer): ScanSpace {
  space ??= new ScanSpace();
  space.text.set(bytes);
  space.text.fill(0x0a, bytes.length, bytes.length + 8);
  space.progress.fill(0);
  space.offsets[0] = 0;
  return space;
}
