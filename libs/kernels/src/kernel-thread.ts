import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import { Heap, type NumericArray } from './heap.js';

/** It loads none of the product, and so starts in a fraction of a compute thread's time. */
const PROGRAM = `
  const { parentPort, workerData: { bytes, memory } } = require('node:worker_threads');
  const { exports: kernels } = new WebAssembly.Instance(new WebAssembly.Module(bytes), { env: { memory } });
  parentPort.on('message', ([kernel, args]) => parentPort.postMessage(kernels[kernel](...args)));`;

/** Runs the kernels of `assembly/<name>.ts` on a thread of their own, one call at a time, on arrays in one heap. */
export class KernelThread {
  private readonly thread: Worker;
  private failure?: Error;

  constructor(
    name: string,
    private readonly heap: Heap,
  ) {
    const bytes = readFileSync(createRequire(import.meta.url).resolve(`#dist/kernels/${name}.wasm`));
    this.thread = new Worker(PROGRAM, {
      eval: true,
      workerData: { bytes, memory: heap.memory },
      execArgv: [],
    });
    this.thread.on('error', (error) => (this.failure = error)).unref();
  }

  /** The arrays must be left alone until it is done. */
  async call(kernel: string, args: readonly (number | NumericArray)[]): Promise<number> {
    if (this.failure) throw this.failure;
    const addresses = args.map((arg) => {
      if (typeof arg === 'number') return arg;
      if (Heap.of(arg) !== this.heap)
        throw new TypeError(`an array of ${kernel} is not in the thread's heap`);
      return arg.byteOffset;
    });
    this.thread.postMessage([kernel, addresses]);
    // A listener keeps the process alive, so only an idle thread lets it end.
    const [result] = await once(this.thread, 'message');
    return result as number;
  }

  async close(): Promise<void> {
    await this.thread.terminate();
  }
}
