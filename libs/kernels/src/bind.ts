import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { ambientHeap, Arena } from './arena.js';
import { Heap, type NumericArray } from './heap.js';

/** A dense or sparse matrix. A kernel receives it as four arguments: values, indices, offsets, width. */
export interface MatrixArgument {
  readonly width: number;
  readonly values: NumericArray;
  readonly indices?: Int32Array;
  readonly offsets?: Int32Array;
}

type Flat = number | boolean | NumericArray | undefined;
type Exports = Record<string, (...args: number[]) => number>;

/**
 * The functions of `assembly/<name>.ts`, callable with typed arrays. A call runs in the heap of its largest
 * resident array. Arrays that live there are used in place; others are copied in and, afterwards, out again.
 */
export function bindKernels<Signatures extends object>(name: string): Signatures {
  let module: WebAssembly.Module | undefined;
  const instances = new WeakMap<Heap, Exports>();

  function exportsIn(heap: Heap): Exports {
    let exports = instances.get(heap);
    if (!exports) {
      const path = createRequire(import.meta.url).resolve(`#dist/kernels/${name}.wasm`);
      module ??= new WebAssembly.Module(readFileSync(path));
      exports = new WebAssembly.Instance(module, { env: { memory: heap.memory } }).exports as Exports;
      instances.set(heap, exports);
    }
    return exports;
  }

  return new Proxy({} as Signatures, {
    get:
      (_, kernel: string) =>
      (...args: (Flat | MatrixArgument)[]) => {
        const flat = flatten(args);
        const heap = homeOf(flat);
        const run = exportsIn(heap)[kernel];
        if (run?.length !== flat.length)
          throw new TypeError(`${name}.${kernel} does not match its signature`);
        return invoke(run, flat, heap);
      },
  });
}

function flatten(args: (Flat | MatrixArgument)[]): Flat[] {
  const flat: Flat[] = [];
  for (const arg of args) {
    if (typeof arg !== 'object' || ArrayBuffer.isView(arg)) flat.push(arg);
    else flat.push(arg.values, arg.indices, arg.offsets, arg.width);
  }
  return flat;
}

function homeOf(args: Flat[]): Heap {
  let home: Heap | undefined;
  let mostBytes = -1;
  for (const arg of args) {
    if (typeof arg !== 'object' || arg.byteLength <= mostBytes) continue;
    const heap = Heap.of(arg);
    if (heap) [home, mostBytes] = [heap, arg.byteLength];
  }
  return home ?? ambientHeap();
}

function invoke(run: Exports[string], args: Flat[], heap: Heap): number {
  const scratch = new Arena(heap);
  const copies = new Map<NumericArray, NumericArray>();
  try {
    const addresses = args.map((arg) => {
      if (typeof arg !== 'object') return Number(arg ?? 0);
      const resident = copies.get(arg) ?? scratch.adopt(arg);
      if (resident !== arg) copies.set(arg, resident);
      return resident.byteOffset;
    });
    const result = run(...addresses);
    for (const [original, copy] of copies) original.set(copy);
    return result;
  } finally {
    scratch.release();
  }
}
