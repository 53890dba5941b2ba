/** Small ways to show a value. */
import type { ComponentChildren, VNode } from 'preact';
import { ago, NONE, percent } from '../format.js';
import { modelLink } from '../routes.js';
import type { Tone } from './page.js';

/** One whose value is undefined is left out. */
export type Fact = readonly [name: string, value: ComponentChildren];

/** As a list, or with `look="tiles"` as a row of headline figures. */
export function Facts({ of, look = 'facts' }: { of: readonly Fact[]; look?: 'facts' | 'tiles' }): VNode {
  return (
    <dl class={look}>
      {of
        .filter(([, value]) => value !== undefined)
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}

export function Badge({ tone = 'plain', children }: { tone?: Tone; children: ComponentChildren }): VNode {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function Time({ at }: { at?: string }): VNode {
  return (
    <time dateTime={at} title={at && new Date(at).toLocaleString()}>
      {at ? ago(at) : NONE}
    </time>
  );
}

export function ModelLink({ to }: { to: string }): VNode {
  return <a href={modelLink(to)}>{to}</a>;
}

export function Bar({ share }: { share: number }): VNode {
  return (
    <span class="bar" aria-hidden="true">
      <span style={{ width: percent(Math.min(1, share)) }} />
    </span>
  );
}

export function Json({ title, value }: { title: string; value: unknown }): VNode {
  return (
    <details>
      <summary>{title}</summary>
      <pre tabIndex={0}>{JSON.stringify(value, undefined, 2)}</pre>
    </details>
  );
}
