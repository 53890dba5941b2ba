import type { ComponentChildren, VNode } from 'preact';
import { useId, useState } from 'preact/hooks';

interface FieldProps {
  readonly label: string;
  readonly value: string;
  readonly hint?: string;
  readonly placeholder?: string;
  readonly isRequired?: boolean;
  readonly isSecret?: boolean;
  /** It makes the field a text area. */
  readonly lines?: number;
  /** Options, which make the field a menu. */
  readonly children?: ComponentChildren;
  onInput(value: string): void;
}

export function Field(props: FieldProps): VNode {
  const { label, value, hint, placeholder, lines, children } = props;
  const id = useId();
  const control = {
    id,
    value,
    required: props.isRequired,
    'aria-describedby': hint && `${id}-hint`,
    onInput: ({ currentTarget }: { currentTarget: { value: string } }) => props.onInput(currentTarget.value),
  };
  const typed = { ...control, placeholder, spellcheck: false, autocomplete: 'off' };
  const input = props.isSecret ? <input {...typed} type="password" /> : <input {...typed} />;
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {children ? (
        <select {...control}>{children}</select>
      ) : lines ? (
        <textarea {...typed} rows={lines} />
      ) : (
        input
      )}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export type Binder<Values> = (name: keyof Values) => Pick<FieldProps, 'value' | 'onInput'>;

/** A form's texts, and the props that tie a field to one of them. */
export function useFields<Values extends Record<keyof Values, string>>(
  initial: Values,
): [Values, Binder<Values>] {
  const [values, setValues] = useState(initial);
  return [
    values,
    (name) => ({ value: values[name], onInput: (text) => setValues((old) => ({ ...old, [name]: text })) }),
  ];
}

export function optionsOf(values: readonly string[]): VNode[] {
  return values.map((value) => <option key={value}>{value}</option>);
}
