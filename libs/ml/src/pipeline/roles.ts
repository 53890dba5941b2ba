/** Decides which of the source's columns are labels, weights and features. */
import { fieldOf, InputError, quote, type Schema, suggest } from '#table';
import type { PipelineSpec, PlannedStage } from './spec.js';

export interface Roles {
  readonly labels: readonly string[];
  readonly weight?: string;
  readonly features: readonly string[];
}

export function assignRoles(schema: Schema, spec: PipelineSpec, plan: readonly PlannedStage[]): Roles {
  const all = schema.map(({ name }) => name);
  const labels = spec.label === undefined ? all.filter((name) => name === 'label') : [spec.label].flat();
  const { weight, ignore = [] } = spec;
  const reserved = weight === undefined ? labels : [...labels, weight];
  for (const name of [...reserved, ...ignore, ...(spec.features ?? [])]) fieldOf(schema, name);

  for (const { stage } of plan) {
    if (labels.length === 0 && (stage.label === 'one' || stage.label === 'many')) {
      throw new InputError(
        `${stage.name} needs a label, and no column is named "label". Name one with --label. ${suggest('label', all)}`,
      );
    }
    if (weight !== undefined && stage.role === 'learner' && !stage.weighted) {
      throw new InputError(`${stage.name} cannot weight rows. Drop the weight, and --ignore its column.`);
    }
  }
  const leaked = spec.features?.find((name) => labels.includes(name));
  if (leaked !== undefined)
    throw new InputError(`${quote(leaked)} is the label, so it cannot also be a feature.`);

  const features = spec.features ?? all.filter((name) => !reserved.includes(name));
  return { labels, weight, features: features.filter((name) => !ignore.includes(name)) };
}
