/** The frame of a page, and what stands in for content that is absent. */
import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useId } from 'preact/hooks';
import type { Resource } from '../resource.js';

export type Tone = 'plain' | 'good' | 'busy' | 'warn' | 'bad';

interface Headed {
  readonly title: string;
  readonly note?: ComponentChildren;
  readonly actions?: ComponentChildren;
  readonly children?: ComponentChildren;
}

interface PageProps extends Headed {
  /** The section that it is part of. */
  readonly under?: string;
  readonly status?: ComponentChildren;
}

export function Page({ title, under, status, note, actions, children }: PageProps): VNode {
  useEffect(() => void (document.title = `${title} · Millrace`), [title]);
  return (
    <div class="page">
      <header class="heading">
        <div>
          {under && (
            <a class="crumb" href={`#/${under.toLowerCase()}`}>
              {under}
            </a>
          )}
          <div class="row">
            <h1>{title}</h1>
            <span role="status">{status}</span>
          </div>
          {note && <p class="muted">{note}</p>}
        </div>
        <div class="row">{actions}</div>
      </header>
      {children}
    </div>
  );
}

export function Card({ title, note, actions, children }: Headed): VNode {
  const id = useId();
  return (
    <section class="card stack" aria-labelledby={id}>
      <header class="heading">
        <div>
          <h2 id={id}>{title}</h2>
          {note && <p class="muted">{note}</p>}
        </div>
        <div class="row">{actions}</div>
      </header>
      {children}
    </section>
  );
}

export function Notice({ tone, children }: { tone: Tone; children: ComponentChildren }): VNode {
  return (
    <p class={`notice ${tone}`} role={tone === 'bad' ? 'alert' : undefined}>
      {children}
    </p>
  );
}

/** `command` is the way on from a terminal. */
export function Empty({ title, command, children }: Headed & { command?: string }): VNode {
  return (
    <div class="empty">
      <strong>{title}</strong>
      <p class="muted">{children}</p>
      {command && <code>{command}</code>}
    </div>
  );
}

interface LoadedProps<Value> {
  readonly from: Resource<Value>;
  children(value: Value): ComponentChildren;
}

export function Loaded<Value>({ from: { value, error }, children }: LoadedProps<Value>): VNode {
  return (
    <>
      {error && (
        <Notice tone="bad">
          {error.message} {value !== undefined && 'What is shown may be out of date.'}
        </Notice>
      )}
      {value === undefined ? !error && <p class="loading">Loading…</p> : children(value)}
    </>
  );
}
