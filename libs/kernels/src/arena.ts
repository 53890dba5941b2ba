import { type Allocation, Heap, type NumericArray, type NumericArrayType } from './heap.js';

/** Hands out zeroed typed arrays from a heap, and remembers them so that they can be freed together. */
export class Arena {
  private readonly allocations: Allocation[] = [];

  constructor(readonly heap: Heap) {}

  f64(length: number): Float64Array {
    return this.array(Float64Array, length);
  }

  f32(length: number): Float32Array {
    return this.array(Float32Array, length);
  }

  i32(length: number): Int32Array {
    return this.array(Int32Array, length);
  }

  u8(length: number): Uint8Array {
    return this.array(Uint8Array, length);
  }

  array<T extends NumericArray>(Type: NumericArrayType<T>, length: number): T {
    const allocation = this.heap.allocate(length * Type.BYTES_PER_ELEMENT);
    this.allocations.push(allocation);
    return this.heap.view(Type, allocation.start, length);
  }

  copy<T extends NumericArray>(source: T): T {
    const copy = this.array(typeOf(source), source.length);
    copy.set(source);
    return copy;
  }

  /** The array itself if it lives in this heap, and a copy that does if not. */
  adopt<T extends NumericArray>(array: T): T {
    return Heap.of(array) === this.heap ? array : this.copy(array);
  }

  /** Frees the arrays, except those that have found another owner. */
  release(isKept: (allocation: Allocation) => boolean = () => false): void {
    for (const allocation of this.allocations.splice(0)) if (!isKept(allocation)) this.heap.free(allocation);
  }
}

export function typeOf<T extends NumericArray>(array: T): NumericArrayType<T> {
  return (array instanceof Uint8Array ? Uint8Array : array.constructor) as NumericArrayType<T>;
}

let ambient: Heap | undefined;

/** This thread's heap for work that belongs to no block: drivers and scoring. */
export function ambientHeap(): Heap {
  return (ambient ??= new Heap());
}

/** Runs `work` with arrays that are freed when it returns, so none of them may be part of its result. */
export function withScratch<T>(work: (scratch: Arena) => T): T {
  const scratch = new Arena(ambientHeap());
  try {
    return work(scratch);
  } finally {
    scratch.release();
  }
}

const unpin = new FinalizationRegistry<Arena>((arena) => arena.release());

/**
 * A copy that kernels can read in place, for a model's large arrays. It is freed once the returned array
 * is collected, so keep that array and not just a subarray of it.
 */
export function pin<T extends NumericArray>(array: T): T {
  const arena = new Arena(ambientHeap());
  const pinned = arena.copy(array);
  unpin.register(pinned, arena);
  return pinned;
}
