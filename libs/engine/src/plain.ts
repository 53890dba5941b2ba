/**
 * Plain data is what may cross between a driver and a step, and what state and models are made of: null,
 * booleans, numbers, strings and typed arrays, in arrays, object literals and Maps.
 */
import { type NumericArray, typeOf } from '#kernels';

export function isNumericArray(value: unknown): value is NumericArray {
  return ArrayBuffer.isView(value);
}

/** A deep copy, with each typed array replaced by what `replace` makes of it. */
export function mapArrays<T>(value: T, replace: (array: NumericArray) => unknown): T {
  const visit = (node: unknown): unknown => {
    if (typeof node !== 'object' || node === null) return node;
    if (isNumericArray(node)) return replace(node);
    if (Array.isArray(node)) return isDictionary(node) ? node.slice() : node.map(visit);
    if (node instanceof Map) return new Map([...node].map(([key, entry]) => [key, visit(entry)]));
    assertLiteral(node);
    return Object.fromEntries(Object.entries(node).map(([key, entry]) => [key, visit(entry)]));
  };
  return visit(value) as T;
}

export function forEachArray(value: unknown, use: (array: NumericArray) => void): void {
  if (typeof value !== 'object' || value === null) return;
  if (isNumericArray(value)) return use(value);
  if (Array.isArray(value) && isDictionary(value)) return;
  const children =
    value instanceof Map ? value.values() : Array.isArray(value) ? value : Object.values(value);
  for (const child of children) forEachArray(child, use);
}

/** Dictionaries are long and hold only text, so they are not looked through. */
function isDictionary(list: readonly unknown[]): boolean {
  return list.length > 64 && typeof list[0] === 'string' && typeof list.at(-1) === 'string';
}

/** A deep copy that shares no memory with the original, and none with WebAssembly. */
export function detach<T>(value: T): T {
  return mapArrays(value, (array) => {
    // A plain memcpy into uninitialised memory, where `slice` would zero it first.
    const bytes = Buffer.allocUnsafeSlow(array.byteLength);
    bytes.set(bytesOf(array));
    return new (typeOf(array))(bytes.buffer, 0, array.length);
  });
}

export function bytesOf(array: NumericArray): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

export function byteLengthOf(value: unknown): number {
  let bytes = 0;
  forEachArray(value, (array) => (bytes += array.byteLength));
  return bytes;
}

export function assertLiteral(node: object): void {
  const prototype: unknown = Object.getPrototypeOf(node);
  if (prototype === null || Object.getPrototypeOf(prototype) === null) return;
  throw new TypeError(`an instance of ${node.constructor.name} is not plain data`);
}
