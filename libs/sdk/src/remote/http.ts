/** Requests to a coordinator, with its refusals turned back into errors. */
import { refusalOf, UnavailableError } from '#cluster';
import { InputError, messageOf } from '#table';

const PATIENCE_MS = 60_000;

export interface Call {
  readonly body?: object;
  readonly query?: Readonly<Record<string, string | number | boolean | undefined>>;
  readonly headers?: Readonly<Record<string, string>>;
  /** Without one, the call is given a minute. */
  readonly signal?: AbortSignal;
}

/** A path whose inserted values stay one segment each. */
export function path(parts: TemplateStringsArray, ...values: string[]): string {
  if (values.some((value) => /^\.{0,2}$/.test(value)))
    throw new InputError('a name is empty, or only dots. Check it.');
  return String.raw(parts, ...values.map(encodeURIComponent));
}

export class Http {
  private readonly base: URL;

  constructor(
    url: string,
    private readonly token?: string,
  ) {
    const base = URL.canParse(url) ? new URL(url.replace(/\/*$/, '/')) : undefined;
    if (!base || !/^https?:$/.test(base.protocol) || base.username || base.password) {
      throw new InputError(
        'the cluster must be a URL such as http://127.0.0.1:7700, with no password in it.',
      );
    }
    if (token !== undefined && !/^[!-~]+$/.test(token)) {
      throw new InputError(
        'the API token has a space or a character outside ASCII. Check MILLRACE_API_TOKEN.',
      );
    }
    this.base = base;
  }

  async json<T>(method: string, route: string, call: Call = {}): Promise<T> {
    const response = await this.send(method, route, call);
    return (response.status === 204 ? undefined : await response.json()) as T;
  }

  /** The data of each server-sent event. */
  async *events<T>(route: string, signal: AbortSignal): AsyncGenerator<T> {
    const response = await this.send('GET', route, { signal });
    let pending = '';
    try {
      for await (const text of response.body!.pipeThrough(new TextDecoderStream())) {
        const lines = (pending + text).split('\n');
        pending = lines.pop()!;
        for (const line of lines)
          if (line.startsWith('data:')) yield JSON.parse(line.slice('data:'.length)) as T;
      }
    } catch (error) {
      signal.throwIfAborted();
      throw this.unreachable(error);
    }
  }

  async send(
    method: string,
    route: string,
    { body, query = {}, headers, signal }: Call = {},
  ): Promise<Response> {
    const url = new URL(route, this.base);
    for (const [name, value] of Object.entries(query))
      if (value !== undefined) url.searchParams.set(name, String(value));
    const isBytes = body instanceof Uint8Array;
    const response = await fetch(url, {
      method,
      headers: {
        // A caller that trains in between would not notice the server closing a kept connection.
        connection: 'close',
        ...(body && { 'content-type': isBytes ? 'application/octet-stream' : 'application/json' }),
        ...(this.token && { authorization: `Bearer ${this.token}` }),
        ...headers,
      },
      body: isBytes ? (body as Uint8Array<ArrayBuffer>) : JSON.stringify(body),
      redirect: 'error',
      signal: signal ?? AbortSignal.timeout(PATIENCE_MS),
    }).catch((error: unknown) => {
      signal?.throwIfAborted();
      throw this.unreachable(error);
    });
    if (response.ok) return response;
    const problem = (await response.json().catch(() => undefined)) as { detail?: string } | undefined;
    throw refusalOf(
      response.status,
      problem?.detail ??
        `${this.base.origin} answered ${response.status}. Check that it is a Millrace coordinator.`,
    );
  }

  private unreachable(error: unknown): Error {
    const cause = (error as Error).cause as NodeJS.ErrnoException | undefined;
    return new UnavailableError(
      `cannot reach the coordinator at ${this.base.origin} (${cause?.code ?? messageOf(cause ?? error)}). ` +
        'Start one with `millrace up`, or check --cluster (MILLRACE_CLUSTER).',
    );
  }
}
