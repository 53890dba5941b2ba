/** Where new arrays go. Inside a step that is the block's WebAssembly memory. Arrays start zeroed. */
export interface Allocator {
  f64(length: number): Float64Array;
  i32(length: number): Int32Array;
}

export const javascriptHeap: Allocator = {
  f64: (length) => new Float64Array(length),
  i32: (length) => new Int32Array(length),
};
