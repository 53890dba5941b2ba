import { type Allocation, Arena, type Heap } from '#kernels';
import type { Table } from '#table';
import { forEachArray } from './plain.js';

export interface Frame {
  readonly table: Table;
  readonly state: unknown;
}

/** One block's frames. It counts which of them reach each allocation, and frees those that none does. */
export class Frames {
  private readonly frames = new Map<number, { frame: Frame; reaches: Set<Allocation> }>();
  private readonly references = new Map<Allocation, number>();

  constructor(readonly heap: Heap) {}

  get(id: number): Frame {
    const entry = this.frames.get(id);
    if (!entry) throw new Error(`data set ${id} was used after its release`);
    return entry.frame;
  }

  entries(): [number, Frame][] {
    return [...this.frames].map(([id, { frame }]) => [id, frame]);
  }

  /** Adds a frame, or takes note of what a step did to one. */
  set(id: number, frame: Frame): void {
    const reaches = new Set<Allocation>();
    forEachArray(frame, (array) => {
      const allocation = this.heap.allocationOf(array);
      if (allocation) reaches.add(allocation);
    });
    for (const allocation of reaches)
      this.references.set(allocation, (this.references.get(allocation) ?? 0) + 1);
    this.delete(id);
    this.frames.set(id, { frame, reaches });
  }

  delete(id: number): void {
    for (const allocation of this.frames.get(id)?.reaches ?? []) {
      const left = this.references.get(allocation)! - 1;
      if (left > 0) {
        this.references.set(allocation, left);
      } else {
        this.references.delete(allocation);
        this.heap.free(allocation);
      }
    }
    this.frames.delete(id);
  }

  clear(): void {
    for (const id of [...this.frames.keys()]) this.delete(id);
  }

  /** Runs `work` with fresh memory, and then frees whatever of it no frame has taken. */
  withMemory<T>(work: (memory: Arena) => T): T {
    const memory = new Arena(this.heap);
    try {
      return work(memory);
    } finally {
      memory.release((allocation) => this.references.has(allocation));
    }
  }
}
