/**
 * Memory for rows between a reader and their block. Ordinary arrays would stay until the collector ran, and the
 * process would hold a source twice. A resizable buffer gives its pages back the moment that it shrinks.
 */
import type { Allocator } from '#table';
import { forEachArray } from './plain.js';

const SLAB_BYTES = 64 * 2 ** 20;
const GROWTH_BYTES = 2 ** 16;

/** TypeScript declares these only from ES2024, and Node 20 has them. */
interface Slab extends ArrayBuffer {
  readonly resizable: boolean;
  readonly maxByteLength: number;
  resize(bytes: number): void;
}

const Slab = ArrayBuffer as unknown as new (bytes: number, options: { maxByteLength: number }) => Slab;

/** For the rows of one block, since they move to its thread together. */
export class Staging implements Allocator {
  private slab?: Slab;
  private usedBytes = 0;

  f64(length: number): Float64Array {
    const start = this.reserve(8 * length);
    return new Float64Array(this.slab!, start, length);
  }

  i32(length: number): Int32Array {
    const start = this.reserve(8 * Math.ceil(length / 2));
    return new Int32Array(this.slab!, start, length);
  }

  private reserve(bytes: number): number {
    if (!this.slab || this.usedBytes + bytes > this.slab.maxByteLength) {
      [this.slab, this.usedBytes] = [new Slab(0, { maxByteLength: Math.max(SLAB_BYTES, bytes) }), 0];
    }
    this.usedBytes += bytes;
    if (this.usedBytes > this.slab.byteLength) {
      this.slab.resize(Math.min(this.slab.maxByteLength, this.usedBytes + GROWTH_BYTES));
    }
    return this.usedBytes - bytes;
  }
}

export function isStaged(buffer: ArrayBufferLike): boolean {
  return (buffer as Partial<Slab>).resizable === true;
}

/** Gives back the staged memory under `value`, whose arrays are empty from then on. */
export function unstage(value: unknown): void {
  const slabs = new Set<ArrayBufferLike>();
  forEachArray(value, ({ buffer }) => slabs.add(buffer));
  for (const slab of slabs) if (isStaged(slab)) (slab as Slab).resize(0);
}
