import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Field as Input, Schema } from '#table';
import { send } from '../api.js';
import { percent, textOf } from '../format.js';
import { Bar, type Fact, Facts } from '../parts/facts.js';
import { Field } from '../parts/field.js';
import { Notice } from '../parts/page.js';
import { useSubmission } from '../resource.js';

const MAX_CLASSES = 8;
const MAX_BLANK_WIDTH = 64;

type Prediction = Readonly<Record<string, unknown>>;

function blankOf({ kind, width = 0, boolean }: Input): unknown {
  if (kind === 'number') return boolean ? false : 0;
  if (kind === 'dense' && width <= MAX_BLANK_WIDTH) return Array(width).fill(0);
  if (kind === 'dense' || kind === 'sparse') return { size: width, indices: [], values: [] };
  return kind === 'text' ? '' : [];
}

/** A record with each column that the model needs, one to a line. */
function blankRecord(inputs: Schema): string {
  const needed = inputs.some(({ optional }) => !optional)
    ? inputs.filter(({ optional }) => !optional)
    : inputs;
  const lines = needed.map((input) => `  ${JSON.stringify(input.name)}: ${JSON.stringify(blankOf(input))}`);
  return `{\n${lines.join(',\n')}\n}`;
}

/** `address` is the version's. */
export function TryRecord({ address, inputs }: { address: string; inputs: Schema }): VNode {
  const [record, setRecord] = useState(() => blankRecord(inputs));
  const [predictions, setPredictions] = useState<Prediction[]>();
  const { isBusy, error, onSubmit } = useSubmission(async () => {
    setPredictions(undefined);
    try {
      JSON.parse(record);
    } catch (cause) {
      throw new Error(`The record is not JSON. ${(cause as Error).message}`, { cause });
    }
    // It goes as it was typed, since parsing would round a long id.
    const response = await send('POST', `${address}/predict`, `{"records":[${record}]}`);
    setPredictions(((await response.json()) as { predictions: Prediction[] }).predictions);
  });
  return (
    <form class="stack" onSubmit={onSubmit}>
      <Field label="Record" lines={Math.min(12, inputs.length + 2)} value={record} onInput={setRecord} />
      <div class="row">
        <button aria-busy={isBusy}>Predict</button>
      </div>
      {error && <Notice tone="bad">{error}</Notice>}
      <output>
        {predictions?.length === 0 && <Notice tone="plain">The model declines to score this record.</Notice>}
        {predictions?.map((each) => (
          <Facts of={Object.entries(each).map(factOf)} />
        ))}
      </output>
    </form>
  );
}

function factOf([column, value]: [string, unknown]): Fact {
  if (column === 'prediction') return [column, <strong>{textOf(value)}</strong>];
  if (column !== 'probabilities' || typeof value !== 'object' || !value) return [column, textOf(value)];
  const likeliest = Object.entries(value as Record<string, number>).sort(([, a], [, b]) => b - a);
  return [
    column,
    <div class="shares">
      {likeliest.slice(0, MAX_CLASSES).map(([label, share]) => (
        <>
          <span>{label}</span>
          <Bar share={share} />
          <span class="end">{percent(share)}</span>
        </>
      ))}
    </div>,
  ];
}
