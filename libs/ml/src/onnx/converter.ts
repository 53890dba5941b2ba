/** A converter is to a graph what a stage's `load` is to a table: it derives columns from columns. */
import type { Binding, Stage } from '../stage.js';
import type { Constant, Graph } from './graph.js';

/** A value of shape [rows, width], or [rows, 1] if it has no width. */
export interface GraphColumn {
  readonly value: string;
  readonly type: Constant['type'];
  /** Present for a vector. */
  readonly width?: number;
}

export type GraphColumns = readonly (readonly [string, GraphColumn])[];

export interface Conversion<Params> extends Binding<Params> {
  readonly graph: Graph;
  /** The columns that `inputs` names. */
  readonly columns: readonly GraphColumn[];
  /** The vector of a stage that takes one, and its width. */
  readonly x: string;
  readonly width: number;
  /** Says where the graph will differ from the stage. */
  warn(message: string): void;
  /** Converts what another stage learned from the same inputs. */
  nested(use: string, learned: unknown, params: unknown): Map<string, GraphColumn>;
}

export type Convert<Params = unknown, Learned = unknown> = (
  learned: Learned,
  conversion: Conversion<Params>,
) => GraphColumns;

export type Converter = readonly [stage: string, convert: Convert];

export function converter<Params, Learned>(
  stage: Stage<Params, Learned>,
  convert: Convert<NoInfer<Params>, NoInfer<Learned>>,
): Converter {
  return [stage.name, convert as Convert];
}

export function numbers(value: string, width?: number): GraphColumn {
  return { value, type: 'double', width };
}
