import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { JobView } from '#cluster';
import type { StageDescription } from '#ml';
import { change, path } from '../api.js';
import { useMayChange } from '../caller.js';
import { type Binder, Field, useFields } from '../parts/field.js';
import { Card, Empty, Loaded, Notice, Page } from '../parts/page.js';
import { ONCE, useResource, useSubmission } from '../resource.js';
import { go, jobLink } from '../routes.js';
import { BLANK_SETTINGS, parseSpec, type Settings, specOf, type StageDraft } from './draft.js';
import { PipelineEditor } from './pipeline-editor.js';

const pretty = (spec: object): string => JSON.stringify(spec, undefined, 2);

/** `like` is a job whose spec to begin with. */
export function NewJobPage({ like }: { like?: string }): VNode {
  const form = like === undefined ? <JobForm /> : <Repeat id={like} />;
  return (
    <Page under="Jobs" title="New job">
      {useMayChange() ? (
        form
      ) : (
        <Empty title="This token is read-only">Submitting takes the admin token.</Empty>
      )}
    </Page>
  );
}

function Repeat({ id }: { id: string }): VNode {
  const job = useResource<JobView>(path`v1/jobs/${id}`, ONCE);
  return <Loaded from={job}>{({ spec }) => <JobForm given={pretty(spec)} />}</Loaded>;
}

function JobForm({ given }: { given?: string }): VNode {
  const catalogue = useResource<{ stages: StageDescription[] }>('v1/stages', ONCE);
  const [settings, bind] = useFields(BLANK_SETTINGS);
  const [stages, setStages] = useState<readonly StageDraft[]>([]);
  const [json, setJson] = useState(given);
  const { isBusy, error, onSubmit } = useSubmission(async () => {
    if (json === undefined && stages.length === 0) throw new Error('Add a stage, such as svm or kmeans.');
    const spec = json === undefined ? specOf(settings, stages) : parseSpec(json);
    go(jobLink((await change<JobView>('POST', 'v1/jobs', spec)).id));
  });
  return (
    <form class="stack" onSubmit={onSubmit}>
      {json === undefined ? (
        <>
          <SettingsFields bind={bind} />
          <Loaded from={catalogue}>
            {(known) => <PipelineEditor catalogue={known.stages} drafts={stages} onChange={setStages} />}
          </Loaded>
        </>
      ) : (
        <Card title="Spec" note="Any kind of job, with any setting: the same object as a spec file.">
          <Field label="JSON" lines={20} value={json} onInput={setJson} />
        </Card>
      )}
      {error && <Notice tone="bad">{error}</Notice>}
      <div class="row">
        <button class="primary" aria-busy={isBusy}>
          Submit job
        </button>
        <button
          type="button"
          onClick={() => setJson(json === undefined ? pretty(specOf(settings, stages)) : undefined)}
        >
          {json === undefined ? 'Edit as JSON' : 'Discard the JSON'}
        </button>
      </div>
    </form>
  );
}

function SettingsFields({ bind }: { bind: Binder<Settings> }): VNode {
  return (
    <Card title="Data and model">
      <div class="fields">
        <Field label="Topic" hint="Its records so far are the rows." isRequired {...bind('topic')} />
        <Field
          label="Label"
          hint="The column to predict, or several with commas."
          placeholder="label"
          {...bind('label')}
        />
        <Field label="Ignore" hint="Columns that are not features, with commas." {...bind('ignore')} />
        <Field label="Model name" hint="A name that exists gets a new version." {...bind('name')} />
        <Field label="Promote" hint="Deployments follow the default version." {...bind('promote')}>
          <option value="yes">Make it the default version</option>
          <option value="no">Only register it</option>
        </Field>
        <Field
          label="Retrain every"
          hint="A number of records, or a time such as 1h."
          placeholder="never"
          {...bind('every')}
        />
      </div>
    </Card>
  );
}
