import { mapArrays } from '#engine';
import { stageNamed } from '../registry.js';
import { featuresOf } from './encoding.js';
import type { FittedPipeline, FittedStage } from './fitted.js';

export interface StageInspection {
  readonly use: string;
  readonly params: Record<string, unknown>;
  /** How each input column entered the stage's vector. */
  readonly inputs: readonly { name: string; as?: string; width?: number; categories?: readonly string[] }[];
  readonly learned: Record<string, unknown>;
}

/** The stages as JSON. */
export function inspectStages({ stages }: FittedPipeline): StageInspection[] {
  return stages.map(({ use, params, learned, ...wiring }) => {
    const names = wiring.encoding && featuresOf(wiring.encoding, wiring.inputs, new Map()).names;
    const shown = stageNamed(use).inspect?.(learned, names) ?? learned;
    return {
      use,
      params: params as Record<string, unknown>,
      inputs: inspectInputs(wiring),
      learned: mapArrays(shown, (array) => Array.from(array)) as Record<string, unknown>,
    };
  });
}

function inspectInputs({
  inputs,
  encoding,
}: Pick<FittedStage, 'inputs' | 'encoding'>): StageInspection['inputs'] {
  return inputs.map((name, p) => {
    if (!encoding) return { name };
    const { kind, ...details } = encoding.parts[p];
    return { name, as: kind, ...details };
  });
}
