import type { VNode } from 'preact';
import type { DeadLetter, Excerpt } from '#cluster';
import { path } from '../api.js';
import { useMayChange } from '../caller.js';
import { bytes } from '../format.js';
import { Time } from '../parts/facts.js';
import { Card, Empty, Loaded } from '../parts/page.js';
import { type Column, Table } from '../parts/table.js';
import { useResource } from '../resource.js';

const POLL_MS = 3000;

const COLUMNS: Column<DeadLetter>[] = [
  [
    'Why',
    ({ error, key, value }) => (
      <>
        {error}
        {key && <Quotation of="key" excerpt={key} />}
        {value && <Quotation of="value" excerpt={value} />}
      </>
    ),
  ],
  [
    'Record',
    ({ source, model }) => (
      <>
        <code>{source}</code>
        <small>{model}</small>
      </>
    ),
  ],
  ['When', ({ writtenAt }) => <Time at={writtenAt} />, 'end'],
];

export function DeadLetters({ name }: { name: string }): VNode {
  const letters = useResource<{ deadLetters: DeadLetter[] }>(
    path`v1/deployments/${name}/dead-letters`,
    () => POLL_MS,
  );
  const withheld = useMayChange() ? '' : ' Their contents take the admin token.';
  return (
    <Card title="Dead letters" note={`The newest records that could not be scored.${withheld}`}>
      <Loaded from={letters}>
        {({ deadLetters }) =>
          deadLetters.length > 0 ? (
            <Table
              label="Dead letters"
              rows={deadLetters}
              columns={COLUMNS}
              keyOf={({ topic, partition, offset }) => `${topic}:${partition}:${offset}`}
            />
          ) : (
            <Empty title="No dead letters">A record that cannot be scored shows here, with the reason.</Empty>
          )
        }
      </Loaded>
    </Card>
  );
}

function Quotation({ of, excerpt }: { of: string; excerpt: Excerpt }): VNode {
  const remarks = [
    of,
    excerpt.encoding === 'base64' && 'in base64',
    excerpt.truncated && `cut from ${bytes(excerpt.bytes)}`,
  ];
  return (
    <div class="quotation">
      <small>{remarks.filter(Boolean).join(', ')}</small>
      <code>{excerpt.text}</code>
    </div>
  );
}
