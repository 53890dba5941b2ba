/** An ONNX graph under construction. A value is known by its name, and has one row for each input row. */
import type { Scalar } from '#table';
import { ATTRIBUTE_TYPES, ELEMENT_TYPES, ML_DOMAIN } from './protobuf.js';

export type ElementType = keyof typeof ELEMENT_TYPES;

export class Constant {
  constructor(
    readonly type: Exclude<ElementType, 'float'>,
    readonly values: ArrayLike<Scalar>,
    readonly shape: readonly number[] = [values.length],
  ) {}
}

export const int64s = (values: ArrayLike<number>): Constant => new Constant('int64', values);

/** Doubles, one row after another. */
export function matrix(values: Float64Array, rows: number): Constant {
  return new Constant('double', values, [rows, values.length / rows]);
}

/** A value of the graph, or a constant. Bare numbers are doubles, and an array of them is one row. */
export type Operand = string | number | Float64Array | Constant;
type Attribute = number | readonly number[] | Constant;

/** An input or an output of the file. */
export interface OnnxTensor {
  readonly name: string;
  readonly type: ElementType;
  /** -1 stands for the number of rows. */
  readonly shape: readonly number[];
}

const ML_OPERATORS = ['LabelEncoder', 'TreeEnsemble'];

export class Graph {
  private readonly nodes: object[] = [];
  private readonly constants: object[] = [];
  private count = 0;

  /** `reserved` are the names that inputs may take. */
  constructor(private readonly reserved: ReadonlySet<string>) {}

  /** Adds a node, and gives the name of its result. */
  op(
    operator: string,
    operands: readonly Operand[],
    attributes: Record<string, Attribute> = {},
    result = this.freshName(operator),
  ): string {
    this.nodes.push({
      operator,
      domain: ML_OPERATORS.includes(operator) ? ML_DOMAIN : '',
      inputs: operands.map((operand) => this.valueOf(operand)),
      outputs: [result],
      attributes: Object.entries(attributes).map(([name, value]) => ({ name, ...attributeMessage(value) })),
    });
    return result;
  }

  /** The name of an operand. A constant that several nodes read is stored once if they share this. */
  valueOf(operand: Operand): string {
    if (typeof operand === 'string') return operand;
    const name = this.freshName('constant');
    const constant =
      operand instanceof Constant
        ? operand
        : new Constant('double', typeof operand === 'number' ? [operand] : operand);
    this.constants.push({ name, ...tensorMessage(constant) });
    return name;
  }

  cast(x: string, type: ElementType): string {
    return this.op('Cast', [x], { to: ELEMENT_TYPES[type] });
  }

  /** The values side by side. */
  join(values: readonly string[]): string {
    return values.length === 1 ? values[0] : this.op('Concat', values, { axis: 1 });
  }

  /** These entries of each row. */
  select(x: string, entries: ArrayLike<number>): string {
    return this.op('Gather', [x, int64s(entries)], { axis: 1 });
  }

  /** One number for each row. */
  reduce(how: 'Sum' | 'Max', x: string): string {
    return this.op(`Reduce${how}`, [x, int64s([1])]);
  }

  /** Where each row is largest. The first of equals wins. */
  argmax(x: string): string {
    return this.op('ArgMax', [x], { axis: 1 });
  }

  message(inputs: readonly OnnxTensor[], outputs: readonly OnnxTensor[]): object {
    const { nodes, constants } = this;
    const ports = { inputs: inputs.map(portMessage), outputs: outputs.map(portMessage) };
    return { name: 'pipeline', nodes, constants, ...ports };
  }

  private freshName(stem: string): string {
    const name = `${stem}_${this.count++}`;
    return this.reserved.has(name) ? this.freshName(stem) : name;
  }
}

function attributeMessage(value: Attribute): object {
  if (value instanceof Constant) return { type: ATTRIBUTE_TYPES.tensor, tensor: tensorMessage(value) };
  if (typeof value === 'number') return { type: ATTRIBUTE_TYPES.integer, integer: value };
  return { type: ATTRIBUTE_TYPES.integers, integers: value };
}

function tensorMessage({ type, values, shape }: Constant): object {
  const head = { type: ELEMENT_TYPES[type], shape };
  if (type === 'string') return { ...head, texts: Array.from(values) };
  const array =
    type === 'int64'
      ? BigInt64Array.from(values, BigInt)
      : type === 'double'
        ? Float64Array.from(values, Number)
        : Uint8Array.from(values, Number);
  return { ...head, bytes: new Uint8Array(array.buffer) };
}

function portMessage({ name, type, shape }: OnnxTensor): object {
  const dimensions = shape.map((size) => (size < 0 ? { symbol: 'rows' } : { size }));
  return { name, type: { tensor: { element: ELEMENT_TYPES[type], shape: { dimensions } } } };
}
