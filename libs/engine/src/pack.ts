/**
 * Plain data as JSON plus the raw bytes of its typed arrays: the form it takes in messages and model files.
 * What JSON cannot say is an object with the key "$": `{"$": "array", "index": 0}`, `{"$": "NaN"}`,
 * `{"$": "map", "entries": [...]}`. Array bytes are little-endian.
 */
import { type NumericArray, type NumericArrayType, typeOf } from '#kernels';
import { assertLiteral, bytesOf, isNumericArray } from './plain.js';

const ARRAY_TYPES = {
  f64: Float64Array,
  f32: Float32Array,
  i32: Int32Array,
  u32: Uint32Array,
  u16: Uint16Array,
  u8: Uint8Array,
} satisfies Record<string, NumericArrayType>;

export type ArrayTypeName = keyof typeof ARRAY_TYPES;
export const ARRAY_TYPE_NAMES = Object.keys(ARRAY_TYPES) as ArrayTypeName[];

export interface Packed {
  readonly json: string;
  readonly arrays: readonly { readonly type: ArrayTypeName; readonly bytes: Buffer }[];
}

const isText = (entry: unknown): boolean => typeof entry === 'string';

/** The result borrows the arrays' bytes. */
export function pack(value: unknown): Packed {
  const arrays: Packed['arrays'][number][] = [];
  const visit = (node: unknown): unknown => {
    if (typeof node === 'number') {
      if (Object.is(node, -0)) return { $: '-0' };
      return Number.isFinite(node) ? node : { $: String(node) };
    }
    if (typeof node !== 'object' || node === null) return node;
    if (isNumericArray(node)) {
      const bytes = Buffer.from(node.buffer, node.byteOffset, node.byteLength);
      return { $: 'array', index: arrays.push({ type: typeNameOf(node), bytes }) - 1 };
    }
    if (Array.isArray(node) && node.every(isText)) return node;
    if (Array.isArray(node))
      return node.map((entry) => (entry === undefined ? { $: 'undefined' } : visit(entry)));
    if (node instanceof Map) return { $: 'map', entries: visit([...node]) };
    assertLiteral(node);
    if ('$' in node) return { $: 'object', entries: visit(Object.entries(node)) };
    return Object.fromEntries(Object.entries(node).map(([key, entry]) => [key, visit(entry)]));
  };
  return { json: JSON.stringify(visit([value])).slice(1, -1), arrays };
}

/** The result owns its arrays, each aligned in a buffer of its own. */
export function unpack({ json, arrays }: Packed): unknown {
  const copies = arrays.map(({ type, bytes }) => {
    const Type: NumericArrayType = ARRAY_TYPES[type];
    if (bytes.length % Type.BYTES_PER_ELEMENT !== 0) throw new RangeError('an array ends within a number');
    const copy = new Type(
      Buffer.allocUnsafeSlow(bytes.length).buffer,
      0,
      bytes.length / Type.BYTES_PER_ELEMENT,
    );
    bytesOf(copy).set(bytes);
    return copy;
  });
  const visit = (node: unknown): unknown => {
    if (typeof node !== 'object' || node === null) return node;
    if (Array.isArray(node)) return node.every(isText) ? node : node.map(visit);
    if (!('$' in node))
      return Object.fromEntries(Object.entries(node).map(([key, entry]) => [key, visit(entry)]));
    const { $: tag, index, entries } = node as { $: string; index: number; entries: unknown };
    if (tag === 'array') {
      if (!Number.isInteger(index) || !copies[index]) throw new RangeError('an array is missing');
      return copies[index];
    }
    if (tag === 'map') return new Map(visit(entries) as [unknown, unknown][]);
    if (tag === 'object') return Object.fromEntries(visit(entries) as [string, unknown][]);
    return tag === 'undefined' ? undefined : Number(tag);
  };
  return visit(JSON.parse(json));
}

export function typeNameOf(array: NumericArray): ArrayTypeName {
  const name = ARRAY_TYPE_NAMES.find((each) => ARRAY_TYPES[each] === typeOf(array));
  if (!name) throw new TypeError(`a ${array.constructor.name} is not plain data`);
  return name;
}

export function arrayTypeNamed(name: ArrayTypeName): NumericArrayType {
  return ARRAY_TYPES[name];
}
