/** Finds out who is calling, and asks for a token if the coordinator wants one. */
import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { type ApiError, apiEvents, get, token } from './api.js';
import { type Caller, CallerContext } from './caller.js';
import { Field } from './parts/field.js';
import { Notice } from './parts/page.js';
import { useSubmission } from './resource.js';
import { Shell } from './shell.js';

const REFUSALS = new Map([
  [401, 'The coordinator does not know this token.'],
  [403, 'This token may only score records. Use the admin token or the read token.'],
]);

export function Entrance(): VNode | null {
  const [caller, setCaller] = useState<Caller | 'stranger'>();
  const [failure, setFailure] = useState<string>();
  const signOut = (): void => {
    token.forget();
    setCaller('stranger');
  };
  useEffect(() => {
    apiEvents.addEventListener('refused', signOut);
    get<Caller>('v1/caller').then(setCaller, ({ status, message }: ApiError) =>
      REFUSALS.has(status) ? signOut() : setFailure(message),
    );
  }, []);
  if (failure !== undefined) {
    return (
      <main class="entrance">
        <Notice tone="bad">{failure}</Notice>
        <button onClick={() => location.reload()}>Try again</button>
      </main>
    );
  }
  if (caller === undefined) return null;
  if (caller === 'stranger') return <SignIn onAdmit={setCaller} />;
  return (
    <CallerContext.Provider value={caller}>
      <Shell caller={caller} onSignOut={token.get() ? signOut : undefined} />
    </CallerContext.Provider>
  );
}

function SignIn({ onAdmit }: { onAdmit(caller: Caller): void }): VNode {
  const [given, setGiven] = useState('');
  const { error, onSubmit } = useSubmission(async () => {
    if (!/^[!-~]+$/.test(given.trim())) throw new Error('A token is ASCII with no spaces.');
    token.set(given.trim());
    await get<Caller>('v1/caller').then(onAdmit, ({ status, message }: ApiError) => {
      token.forget();
      throw new Error(REFUSALS.get(status) ?? message);
    });
  });
  useEffect(() => document.querySelector('input')?.focus(), []);
  return (
    <main class="entrance">
      <img src="console/icon.svg" alt="" width="44" height="44" />
      <h1>Sign in to Millrace</h1>
      <form class="card stack" onSubmit={onSubmit}>
        <Field
          label="Token"
          hint="MILLRACE_API_TOKEN, or MILLRACE_READ_TOKEN just to look. It is kept until this tab closes."
          value={given}
          onInput={setGiven}
          isSecret
          isRequired
        />
        {error && <Notice tone="bad">{error}</Notice>}
        <button class="primary">Sign in</button>
      </form>
    </main>
  );
}
