/** A pipeline's fields, built from the coordinator's catalogue, so an extension's stages have theirs too. */
import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { StageDescription } from '#ml';
import { Field, optionsOf } from '../parts/field.js';
import { Card } from '../parts/page.js';
import { choicesOf, type StageDraft, WIRING } from './draft.js';

interface PipelineProps {
  readonly catalogue: readonly StageDescription[];
  readonly drafts: readonly StageDraft[];
  onChange(drafts: readonly StageDraft[]): void;
}

export function PipelineEditor({ catalogue, drafts, onChange }: PipelineProps): VNode {
  const [chosen, setChosen] = useState(catalogue[0].name);
  const nextId = useRef(0);
  const stage = catalogue.find(({ name }) => name === chosen)!;
  const families = [...new Set(catalogue.map(({ family }) => family))];
  return (
    <Card
      title="Pipeline"
      note="Stages run in order, and a learner comes last. An empty field keeps its default."
    >
      {drafts.map((draft, i) => (
        <StageFields
          key={draft.id}
          draft={draft}
          onEdit={(edited) => onChange(drafts.with(i, edited))}
          onRemove={() => onChange(drafts.toSpliced(i, 1))}
          onRaise={i === 0 ? undefined : () => onChange(drafts.toSpliced(i - 1, 2, draft, drafts[i - 1]))}
        />
      ))}
      <div class="adder">
        <Field label="Stage" value={chosen} onInput={setChosen}>
          {families.map((family) => (
            <optgroup key={family} label={family}>
              {optionsOf(catalogue.filter((each) => each.family === family).map(({ name }) => name))}
            </optgroup>
          ))}
        </Field>
        <button
          type="button"
          onClick={() => onChange([...drafts, { id: nextId.current++, stage, texts: new Map() }])}
        >
          Add stage
        </button>
        <small>{stage.summary}</small>
      </div>
    </Card>
  );
}

interface StageProps {
  readonly draft: StageDraft;
  onEdit(draft: StageDraft): void;
  onRemove(): void;
  onRaise?(): void;
}

function StageFields({ draft, onEdit, onRemove, onRaise }: StageProps): VNode {
  const { stage, texts } = draft;
  return (
    <fieldset class="stack" aria-label={stage.name}>
      <div class="heading">
        <div>
          <h3>{stage.name}</h3>
          <p class="muted">{stage.summary}</p>
        </div>
        <div class="row">
          {onRaise && (
            <button type="button" onClick={onRaise}>
              Move up
            </button>
          )}
          <button type="button" onClick={onRemove}>
            Remove
          </button>
        </div>
      </div>
      <div class="fields">
        {[...stage.parameters, ...WIRING].map(({ name, type, description, default: usual }) => {
          const choices = choicesOf(type);
          const unset = typeof usual === 'string' ? usual : JSON.stringify(usual);
          return (
            <Field
              key={name}
              label={name}
              hint={description}
              placeholder={unset ?? type}
              value={texts.get(name) ?? ''}
              onInput={(text) => onEdit({ ...draft, texts: new Map(texts).set(name, text) })}
            >
              {choices && [
                <option value="">{unset ? `default (${unset})` : 'unset'}</option>,
                optionsOf(choices),
              ]}
            </Field>
          );
        })}
      </div>
    </fieldset>
  );
}
