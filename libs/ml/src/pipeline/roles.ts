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
  const labels = labelsAmong(all, spec.label);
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

  const outcomes = plan.flatMap(({ stage, params }) => stage.outcomeColumns?.(params) ?? []);
  const features =
    spec.features ?? all.filter((name) => !reserved.includes(name) && !outcomes.includes(name));
  return { labels, weight, features: features.filter((name) => !ignore.includes(name)) };
}

/** A text with commas names several columns, unless one column has that very name. */
function labelsAmong(columns: readonly string[], label: PipelineSpec['label']): string[] {
  if (label === undefined) return columns.filter((name) => name === 'label');
  if (typeof label !== 'string') return label;
  return columns.includes(label) ? [label] : label.split(',');
}
