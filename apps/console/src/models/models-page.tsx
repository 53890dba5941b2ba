import type { VNode } from 'preact';
import type { ModelView } from '#cluster';
import { count } from '../format.js';
import { Badge, ModelLink, Time } from '../parts/facts.js';
import { Empty, Loaded, Page } from '../parts/page.js';
import { type Column, Table } from '../parts/table.js';
import { useResource } from '../resource.js';

const COLUMNS: Column<ModelView>[] = [
  [
    'Model',
    ({ name, versions }) => (
      <>
        <ModelLink to={name} />
        <small>{versions.at(-1)!.stages.join(' → ')}</small>
      </>
    ),
  ],
  [
    'Aliases',
    ({ aliases }) => (
      <div class="row">
        {Object.entries(aliases).map(([alias, version]) => (
          <Badge tone={alias === 'default' ? 'good' : 'plain'}>{`${alias}: ${version}`}</Badge>
        ))}
      </div>
    ),
  ],
  ['Versions', ({ versions }) => count(versions.length), 'end'],
  ['Newest', ({ versions }) => <Time at={versions.at(-1)!.createdAt} />, 'end'],
];

export function ModelsPage(): VNode {
  const models = useResource<{ models: ModelView[] }>('v1/models');
  return (
    <Page title="Models" note="Every version, with where it came from.">
      <Loaded from={models}>
        {({ models }) =>
          models.length > 0 ? (
            <Table label="Models" rows={models} columns={COLUMNS} keyOf={({ name }) => name} />
          ) : (
            <Empty title="No models yet">
              A training <a href="#/jobs">job</a> registers its model here when it succeeds.
            </Empty>
          )
        }
      </Loaded>
    </Page>
  );
}
