/**
 * Memory for rows between a reader and their block. Ordinary arrays would stay until the collector ran, and the
 * process would hold a source twice. A resizable buffer gives its pages back the moment that it shrinks.
 */
import { type NumericArray, typeOf } from '#kernels';
import type { Allocator, Column, Table } from '#table';
import { forEachArray, isNumericArray } from './plain.js';

const SLAB_BYTES = 64 * 2 ** 20;
const GROWTH_BYTES = 2 ** 20;

/** TypeScript declares these only from ES2024, and Node 20 has them. */
interface Slab extends ArrayBuffer {
  readonly resizable: boolean;
  readonly maxByteLength: number;
  resize(bytes: number): void;
}

const Slab = ArrayBuffer as unknown as new (bytes: number, options: { maxByteLength: number }) => Slab;

const aligned = (bytes: number): number => 8 * Math.ceil(bytes / 8);

/** For the rows of one block, since they move to its thread together. */
export class Staging {
  private slab?: Slab;
  private usedBytes = 0;

  /** Whole arrays are copied in, because single elements of a resizable buffer are slow to write. */
  copyOf({ rows, columns }: Table): Table {
    const copyOfColumn = (column: Column): Column =>
      Object.fromEntries(
        Object.entries(column).map(([key, part]) => [
          key,
          isNumericArray(part) ? this.copyOfArray(part) : part,
        ]),
      ) as unknown as Column;
    return { rows, columns: new Map([...columns].map(([name, column]) => [name, copyOfColumn(column)])) };
  }

  private copyOfArray(array: NumericArray): NumericArray {
    const start = this.reserve(aligned(array.byteLength));
    const copy = new (typeOf(array))(this.slab!, start, array.length);
    copy.set(array);
    return copy;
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

/** For a batch that is copied elsewhere before the next is read. Its pages are touched once, and never collected. */
export class BatchMemory implements Allocator {
  private buffer = new ArrayBuffer(0);
  private usedBytes = 0;

  f64(length: number): Float64Array {
    const start = this.reserve(8 * length);
    return new Float64Array(this.buffer, start, length);
  }

  i32(length: number): Int32Array {
    const start = this.reserve(aligned(4 * length));
    return new Int32Array(this.buffer, start, length);
  }

  /** No array that it has given may be used again. */
  reset(): void {
    new Uint8Array(this.buffer, 0, this.usedBytes).fill(0);
    this.usedBytes = 0;
  }

  private reserve(bytes: number): number {
    if (this.usedBytes + bytes > this.buffer.byteLength) {
      [this.buffer, this.usedBytes] = [new ArrayBuffer(2 * (this.buffer.byteLength + bytes)), 0];
    }
    return (this.usedBytes += bytes) - bytes;
  }
}
