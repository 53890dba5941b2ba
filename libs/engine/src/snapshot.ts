/** A block's frames as plain data, with arrays that shared memory sharing it again once restored. */
import type { Allocation, NumericArray } from '#kernels';
import type { Frame, Frames } from './frames.js';
import { arrayTypeNamed, type ArrayTypeName, typeNameOf } from './pack.js';
import { detach, mapArrays } from './plain.js';

export interface Snapshot {
  readonly allocations: readonly Uint8Array[];
  /** Each array in here is empty, and stands for the next of `views`. */
  readonly frames: readonly [number, Frame][];
  readonly views: readonly (View | NumericArray)[];
}

interface View {
  readonly type: ArrayTypeName;
  readonly allocation: number;
  readonly byteOffset: number;
  readonly elements: number;
}

const PLACEHOLDER = new Uint8Array(0);

export function takeSnapshot(source: Frames): Snapshot {
  const numbers = new Map<Allocation, number>();
  const views: (View | NumericArray)[] = [];
  const frames = mapArrays(source.entries(), (array) => {
    const allocation = source.heap.allocationOf(array);
    if (allocation && !numbers.has(allocation)) numbers.set(allocation, numbers.size);
    views.push(
      allocation
        ? {
            type: typeNameOf(array),
            allocation: numbers.get(allocation)!,
            byteOffset: array.byteOffset - allocation.start,
            elements: array.length,
          }
        : array,
    );
    return PLACEHOLDER;
  });
  const allocations = [...numbers.keys()].map(({ start, end }) =>
    source.heap.view(Uint8Array, start, end - start),
  );
  return detach({ allocations, frames, views });
}

export function restoreSnapshot(snapshot: Snapshot, target: Frames): void {
  target.withMemory((memory) => {
    const addresses = snapshot.allocations.map((bytes) => memory.copy(bytes).byteOffset);
    let next = 0;
    const frames = mapArrays(snapshot.frames, () => {
      const view = snapshot.views[next++];
      if (!('allocation' in view)) return view;
      const address = addresses[view.allocation] + view.byteOffset;
      return target.heap.view(arrayTypeNamed(view.type), address, view.elements);
    });
    for (const [id, frame] of frames) target.set(id, frame);
  });
}
