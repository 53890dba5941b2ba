/** The WebAssembly memory that the scanners work in. */
import { ambientHeap, Arena, type Heap, powersOfTen, SPAN_CACHE_LENGTH } from '#kernels';
import { MAX_COLUMNS, MAX_RECORD_BYTES, MAX_ROW_ENTRIES } from '../limits.js';

export const MAX_SCAN_ROWS = 2 ** 18;

/** Pages cost nothing until they are touched, so a small file pays for little of this. */
export class ScanSpace {
  readonly text: Uint8Array;
  readonly powers: Uint8Array;
  readonly modes: Uint8Array;
  readonly cache: Int32Array;
  readonly values: Float64Array;
  /** The spans of cells, or the indices of entries. */
  readonly positions: Int32Array;
  readonly labels: Float64Array;
  readonly offsets: Int32Array;
  readonly lines: Int32Array;
  readonly progress: Int32Array;

  constructor(heap: Heap) {
    const arena = new Arena(heap);
    this.text = arena.u8(MAX_RECORD_BYTES + 64);
    this.powers = arena.copy(powersOfTen());
    this.modes = arena.u8(MAX_COLUMNS);
    this.cache = arena.i32(SPAN_CACHE_LENGTH);
    this.values = arena.f64(MAX_ROW_ENTRIES);
    this.positions = arena.i32(2 * MAX_ROW_ENTRIES);
    this.labels = arena.f64(MAX_SCAN_ROWS);
    this.offsets = arena.i32(MAX_SCAN_ROWS + 1);
    this.lines = arena.i32(MAX_SCAN_ROWS);
    this.progress = arena.i32(4);
  }

  /** Takes in `bytes`, and then the line end that the scanners rely on. Gives its own copy of them. */
  load(bytes: Buffer): Buffer {
    // Shared memory is copied a word at a time only between addresses that are aligned alike.
    const start = bytes.byteOffset % 8;
    const copy = Buffer.from(this.text.buffer, this.text.byteOffset + start, bytes.length);
    copy.set(bytes);
    this.text.fill(0x0a, start + bytes.length, start + bytes.length + 8);
    this.progress.fill(0);
    this.offsets[0] = 0;
    return copy;
  }
}

let shared: ScanSpace | undefined;

/** All readers on this thread use it, so a scan in it must be used up before any await. */
export function sharedScanSpace(): ScanSpace {
  return (shared ??= new ScanSpace(ambientHeap()));
}
