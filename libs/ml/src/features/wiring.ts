/** Which columns a feature stage reads and writes when the spec does not say. */
import {
  type Allocator,
  type Column,
  type ColumnKind,
  fieldOf,
  InputError,
  KIND_NAMES,
  quote,
  type Schema,
  type Table,
} from '#table';
import type { Binding, Transform } from '../stage.js';

export const NUMERIC: readonly ColumnKind[] = ['number', 'dense', 'sparse'];

function inWords(kinds: readonly ColumnKind[]): string {
  return [...new Set(kinds.map((kind) => KIND_NAMES[kind]))].join(' or ');
}

export function namesOfKinds(fields: Schema, kinds: readonly ColumnKind[]): string[] {
  return fields.filter(({ kind }) => kinds.includes(kind)).map(({ name }) => name);
}

/** The features of these kinds, of which there must be some. */
export function featuresOfKinds(
  features: Schema,
  kinds: readonly ColumnKind[],
  wayOut = 'Drop the stage, or name its inputs.',
): string[] {
  const names = namesOfKinds(features, kinds);
  if (names.length > 0) return names;
  throw new InputError(`it reads ${inWords(kinds)}, and none of the features so far holds any. ${wayOut}`);
}

/** The fields of the inputs, which must be of these kinds. */
export function inputFields(schema: Schema, inputs: readonly string[], kinds: readonly ColumnKind[]): Schema {
  const fields = inputs.map((name) => fieldOf(schema, name));
  const wrong = fields.find(({ kind }) => !kinds.includes(kind));
  if (!wrong) return fields;
  throw new InputError(
    `column ${quote(wrong.name)} holds ${KIND_NAMES[wrong.kind]} where ${inWords(kinds)} must be. ` +
      "Leave it out of the stage's inputs.",
  );
}

/** Where a stage that works column by column writes: over its inputs, or to the `output` named for one. */
export function columnwiseOutputs({ inputs, output, outputIsNamed }: Binding<unknown>): readonly string[] {
  if (!outputIsNamed) return inputs;
  if (inputs.length === 1) return [output];
  throw new InputError(
    `it writes a column for each of its ${inputs.length} inputs, and output names only one. ` +
      'Name one input, or drop output.',
  );
}

/** The transform of such a stage. `load` prepares the work on one input. */
export function columnwise(
  binding: Binding<unknown>,
  load: (name: string, position: number) => (table: Table, memory: Allocator) => Column,
): Transform {
  const outputs = columnwiseOutputs(binding);
  const transforms = binding.inputs.map(load);
  return (table, memory) => transforms.map((transform, p) => [outputs[p], transform(table, memory)]);
}
