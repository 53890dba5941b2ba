/** The kNN join, in this process. */
import { PassThrough, pipeline } from 'node:stream';
import { createGzip } from 'node:zlib';
import type { z } from 'zod';
import { type JobSpec, type JoinResult, type joinSpec, parseJobSpec, topicOf } from '#cluster';
import { type Batch, batchOfRecords, formatNamedBy, writeAtomically, writeTables } from '#formats';
import { columnOfKind, type Table } from '#table';
import { loadExtensions } from './extensions.js';
import { withLink } from './local/link.js';
import { type JobInputs, runJob } from './local/run-job.js';
import { writeTopic } from './local/write-topic.js';
import type { Prediction } from './model.js';
import type { RunOptions, Source } from './options.js';

type JobFields = z.input<typeof joinSpec>;

/** The same object as a join job, except that either side may be records in memory. */
export type JoinSpec = Omit<JobFields, 'kind' | 'source' | 'queries' | 'output'> & {
  readonly source: Source;
  readonly queries: Source | JobFields['queries'];
  /** A file or kafka:TOPIC. Unset, the results are returned. */
  readonly output?: string;
};

export interface Join extends JoinResult {
  /** In the order of the queries. Empty if they went to an `output`. */
  readonly results: readonly (Prediction & { readonly query: number })[];
}

/** Results as JSON texts, in the order of the queries. */
type Pages = AsyncIterable<readonly string[]>;

/** Finds each query's nearest rows of `source`. */
export async function join(spec: JoinSpec, options: RunOptions = {}): Promise<Join> {
  await loadExtensions();
  const { output } = spec;
  const [source, queries] = [spec.source, spec.queries].map((side) =>
    typeof side === 'object' && side !== null && Symbol.iterator in side ? side : undefined,
  );
  const stands = { ...(source && { source: 'records' }), ...(queries && { queries: 'records' }) };
  const checked = parseJobSpec({ ...spec, ...stands, kind: 'join', output: output ?? '-' });
  const results: Join['results'][number][] = [];
  const result = await runJoin(checked, { source, others: [queries] }, options, async (pages) => {
    if (output !== undefined) return writeResults(output, pages, options);
    for await (const page of pages) for (const json of page) results.push(JSON.parse(json));
  });
  return { ...result, results };
}

/** Runs the job and `consume` side by side, each waiting for the other. If one fails, both stop. */
export async function runJoin(
  spec: JobSpec,
  inputs: JobInputs,
  options: RunOptions,
  consume: (pages: Pages) => Promise<void>,
): Promise<JoinResult> {
  const pages = new PassThrough({ objectMode: true, highWaterMark: 1 }).on('error', () => undefined);
  const consuming = consume(pages);
  const consumed = consuming.catch(() => undefined);
  const write: JobInputs['write'] = (_, byBlock) =>
    Promise.race([
      consuming,
      new Promise<void>((resolve) => pages.write(inTurn([...byBlock.values()]), () => resolve())),
    ]);
  try {
    const { result } = await runJob<JoinResult>(spec, { ...inputs, write }, options);
    pages.end();
    await consuming;
    return result;
  } catch (error) {
    pages.destroy(error as Error);
    await consumed;
    throw error;
  }
}

function inTurn(blocks: readonly (readonly string[])[]): string[] {
  const longest = Math.max(...blocks.map(({ length }) => length));
  const all: string[] = [];
  for (let row = 0; row < longest; row++)
    for (const block of blocks) if (row < block.length) all.push(block[row]);
  return all;
}

/** To a file or a topic, which gets all of the results or none. */
export async function writeResults(output: string, pages: Pages, options: RunOptions): Promise<void> {
  const topic = topicOf(output);
  if (topic !== undefined) {
    const batches = each(pages, (values): Batch => ({
      table: { rows: values.length, columns: new Map([['json', { kind: 'json', values }]]) },
      placeOf: () => 'a result',
    }));
    const encode = async (table: Table): Promise<Buffer[]> =>
      columnOfKind(table, 'json', 'json').values.map((json) => Buffer.from(json as string));
    await withLink(options, async (link) =>
      writeTopic((await link.open()).kafka, topic, batches, { encode }),
    );
  } else if (['jsonl', 'json', undefined].includes(formatNamedBy(output))) {
    const lines = linesOf(pages);
    await writeAtomically(
      output,
      /\.gz$/i.test(output) ? pipeline(lines, createGzip(), () => undefined) : lines,
    );
  } else {
    await writeTables(
      output,
      each(pages, (page) => batchOfRecords(page.map((json) => JSON.parse(json))).table),
    );
  }
}

export function linesOf(pages: Pages): AsyncGenerator<string> {
  return each(pages, (page) => `${page.join('\n')}\n`);
}

async function* each<T>(pages: Pages, convert: (page: readonly string[]) => T): AsyncGenerator<T> {
  for await (const page of pages) yield convert(page);
}
