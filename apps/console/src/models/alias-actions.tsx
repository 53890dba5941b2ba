import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ModelRecord } from '#cluster';
import { change, path } from '../api.js';
import { Action } from '../parts/action.js';
import { Field } from '../parts/field.js';
import { useResource } from '../resource.js';

export function PromoteAction({ name, version }: { name: string; version: number }): VNode {
  const [alias, setAlias] = useState('default');
  return (
    <Action
      label="Promote"
      title={`Promote ${name}@${version}`}
      run={() => change('PUT', path`v1/models/${name}/aliases/${alias.trim()}`, { version })}
    >
      <Field
        label="Alias"
        hint="Deployments that follow this alias use the version from their next batch."
        value={alias}
        onInput={setAlias}
        isRequired
      />
    </Action>
  );
}

/** It is there only while the alias has a version to return to. */
export function RollBackAction({ name, alias }: { name: string; alias: string }): VNode | null {
  const { value } = useResource<Pick<ModelRecord, 'aliases'>>(path`v1/models/${name}/aliases`);
  const [now, before] = value?.aliases.find((each) => each.alias === alias)?.versions.toReversed() ?? [];
  if (before === undefined) return null;
  return (
    <Action
      label="Roll back"
      title={`Roll back to ${name}@${before}?`}
      run={() => change('POST', path`v1/models/${name}/aliases/${alias}/rollback`)}
    >
      <p>
        The alias {alias} goes from version {now} back to version {before}. Every deployment that follows it
        changes with its next batch. What has been scored stays as it is.
      </p>
    </Action>
  );
}
