/** Calls to the coordinator. Addresses are relative, so a proxy may serve the console under any path. */

const TIMEOUT_MS = 30_000;
const TOKEN_KEY = 'millrace.token';

/** The status is 0 if there was no answer. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** It lasts as long as the tab does. */
export const token = {
  get: (): string | null => sessionStorage.getItem(TOKEN_KEY),
  set: (value: string): void => sessionStorage.setItem(TOKEN_KEY, value),
  forget: (): void => sessionStorage.removeItem(TOKEN_KEY),
};

/** Tells of a `change` that was made from this page, and of a token that was `refused`. */
export const apiEvents = new EventTarget();

/** A template in which each value stays one segment of the path. */
export function path(parts: TemplateStringsArray, ...values: (string | number)[]): string {
  return String.raw(parts, ...values.map(encodeURIComponent));
}

/** `json` is the body, as text. */
export async function send(method: string, address: string, json?: string): Promise<Response> {
  const headers = new Headers(json === undefined ? {} : { 'content-type': 'application/json' });
  if (token.get()) headers.set('authorization', `Bearer ${token.get()}`);
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const response = await fetch(address, { method, headers, body: json, signal, cache: 'no-store' }).catch(
    () => {
      throw new ApiError(0, 'The coordinator does not answer. Check that it is running and can reach Kafka.');
    },
  );
  if (response.ok) return response;
  if (response.status === 401) apiEvents.dispatchEvent(new Event('refused'));
  const problem = (await response.json().catch(() => ({}))) as { detail?: string };
  throw new ApiError(response.status, problem.detail ?? `The answer was HTTP ${response.status}.`);
}

export async function get<Answer>(address: string): Promise<Answer> {
  return (await (await send('GET', address)).json()) as Answer;
}

/** Changes the cluster, and has everything on the page read again. */
export async function change<Answer = void>(
  method: string,
  address: string,
  body?: unknown,
): Promise<Answer> {
  const response = await send(method, address, JSON.stringify(body));
  apiEvents.dispatchEvent(new Event('change'));
  return (response.status === 204 ? undefined : await response.json()) as Answer;
}
