import type { VNode } from 'preact';
import type { ModelView, VersionEvaluation, VersionView } from '#cluster';
import { path } from '../api.js';
import { DeployAction } from '../deployments/deploy-action.js';
import { bytes, count, figure, plural } from '../format.js';
import { Badge, Time } from '../parts/facts.js';
import { Card, Empty, Loaded, Page } from '../parts/page.js';
import { type Column, Table } from '../parts/table.js';
import { useResource } from '../resource.js';
import { modelLink } from '../routes.js';
import { PromoteAction, RollBackAction } from './alias-actions.js';
import { VersionPanel } from './version-panel.js';

const MAX_COMPARED_METRICS = 3;

/** `tag` is the version or the alias to show in full. */
export function ModelPage({ name, tag = 'default' }: { name: string; tag?: string }): VNode {
  const model = useResource<ModelView>(path`v1/models/${name}`);
  const measured = useResource<{ evaluations: VersionEvaluation[] }>(path`v1/models/${name}/evaluations`);
  const evaluations = measured.value?.evaluations ?? [];
  const actions = model.value && (
    <>
      <RollBackAction name={name} alias="default" />
      <DeployAction model={name} />
    </>
  );
  return (
    <Page under="Models" title={name} actions={actions}>
      <Loaded from={model}>
        {(model) => {
          const shown = versionOf(model, tag);
          return (
            <>
              <Versions model={model} evaluations={evaluations} shown={shown} />
              {shown ? (
                <VersionPanel
                  key={shown.version}
                  version={shown}
                  evaluations={evaluations.filter(({ version }) => version === shown.version)}
                />
              ) : (
                <Empty title={`There is no version ${tag}`}>It may have been pruned. Choose one above.</Empty>
              )}
            </>
          );
        }}
      </Loaded>
    </Page>
  );
}

function versionOf({ versions, aliases }: ModelView, tag: string): VersionView | undefined {
  const wanted = Object.hasOwn(aliases, tag) ? aliases[tag] : Number(tag);
  return tag === 'latest' ? versions.at(-1) : versions.find(({ version }) => version === wanted);
}

interface VersionsProps {
  readonly model: ModelView;
  readonly evaluations: readonly VersionEvaluation[];
  readonly shown?: VersionView;
}

function Versions({ model: { name, versions, aliases }, evaluations, shown }: VersionsProps): VNode {
  const metrics = [...new Set(evaluations.flatMap((each) => Object.keys(each.metrics)))];
  const latest = (metric: string, version: number): number | undefined =>
    evaluations.find((each) => each.version === version && metric in each.metrics)?.metrics[metric];
  const columns: Column<VersionView>[] = [
    [
      'Version',
      ({ version }) => (
        <div class="row">
          <a href={modelLink(`${name}@${version}`)}>Version {version}</a>
          {Object.keys(aliases)
            .filter((alias) => aliases[alias] === version)
            .map((alias) => (
              <Badge tone={alias === 'default' ? 'good' : 'plain'}>{alias}</Badge>
            ))}
        </div>
      ),
    ],
    ...metrics
      .slice(0, MAX_COMPARED_METRICS)
      .map((metric): Column<VersionView> => [
        metric,
        ({ version }) => figure(latest(metric, version)),
        'end',
      ]),
    ['Rows', ({ rows }) => count(rows), 'end'],
    ['Size', (version) => bytes(version.bytes), 'end'],
    ['Created', ({ createdAt }) => <Time at={createdAt} />, 'end'],
    ['', ({ version }) => <PromoteAction name={name} version={version} />, 'end'],
  ];
  const note = "A metric is the version's latest, and versions may have been measured on different rows.";
  return (
    <Card title={plural(versions.length, 'version')} note={metrics.length > 0 && note}>
      <Table
        label="Versions"
        rows={versions.toReversed()}
        columns={columns}
        keyOf={({ version }) => version}
        isCurrent={(version) => version === shown}
      />
    </Card>
  );
}
