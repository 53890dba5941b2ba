/** What the job form holds, and the spec that it stands for. The coordinator does all of the checking. */
import type { StageDescription } from '#ml';
import { listOf, sourceOf } from '../format.js';

export const BLANK_SETTINGS = { topic: '', name: '', label: '', ignore: '', every: '', promote: 'yes' };
export type Settings = typeof BLANK_SETTINGS;

export interface StageDraft {
  readonly id: number;
  readonly stage: StageDescription;
  /** What was typed, by parameter. */
  readonly texts: ReadonlyMap<string, string>;
}

/** Every stage takes these. */
export const WIRING: StageDescription['parameters'] = [
  { name: 'inputs', type: 'list of string', description: 'The columns to read. Unset: the features so far.' },
  { name: 'output', type: 'string', description: 'The column that a transformer writes.' },
];

/** The values of a type that has only a few. */
export function choicesOf(type: string): string[] | undefined {
  if (type === 'boolean') return ['true', 'false'];
  const choices = type.split(' | ');
  return choices.some((choice) => /^(number|integer|string|boolean|list|object|any)( |$)/.test(choice))
    ? undefined
    : choices;
}

/** JSON where that is meant, a list by commas, and otherwise the text itself. */
export function valueOf(type: string, text: string): unknown {
  if (type === 'string') return text;
  if (type.startsWith('list of ') && !text.trim().startsWith('['))
    return listOf(text)?.map((item) => valueOf(type.slice('list of '.length), item));
  if (text.trim() !== '' && Number.isFinite(Number(text))) return Number(text);
  try {
    return JSON.parse(text);
  } catch {
    return text.trim();
  }
}

export function specOf(
  { topic, name, label, ignore, every, promote }: Settings,
  stages: readonly StageDraft[],
): object {
  const labels = listOf(label);
  return {
    name: name.trim() || undefined,
    source: sourceOf(topic),
    label: labels?.length === 1 ? labels[0] : labels,
    ignore: listOf(ignore),
    promote: promote === 'no' ? false : undefined,
    retrain: every.trim() ? { every: valueOf('any', every) } : undefined,
    stages: stages.map(({ stage, texts }) => ({
      use: stage.name,
      ...Object.fromEntries(
        [...stage.parameters, ...WIRING].flatMap(({ name, type }) =>
          texts.get(name) ? [[name, valueOf(type, texts.get(name)!)]] : [],
        ),
      ),
    })),
  };
}

export function parseSpec(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch (error) {
    throw new Error(`The spec is not JSON. ${(error as Error).message}`, { cause: error });
  }
}
