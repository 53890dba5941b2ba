/** Finds stages by name. It imports none of them, so that a stage can be built on others. */
import { InputError, quote, suggest } from '#table';
import type { Stage } from './stage.js';
import { perLabel } from './supervised/per-label.js';

export interface CatalogueEntry {
  readonly family: string;
  readonly stage: Stage;
}

const entries = new Map<string, CatalogueEntry>();

export function registerStage(family: string, stage: Stage): void {
  if (entries.has(stage.name)) throw new InputError(`there is already a stage named ${quote(stage.name)}.`);
  const isPerLabel = stage.role === 'learner' && stage.label === 'one';
  entries.set(stage.name, { family, stage: isPerLabel ? perLabel(stage) : stage });
}

export function catalogue(): CatalogueEntry[] {
  return [...entries.values()];
}

export function stageNamed(name: string): Stage {
  const entry = entries.get(name);
  if (entry) return entry.stage;
  throw new InputError(
    `there is no stage ${quote(name)}. ${suggest(name, [...entries.keys()])} \`millrace explain\` lists them. ` +
      'For one of your own, name its module in MILLRACE_EXTENSIONS on every process.',
  );
}
