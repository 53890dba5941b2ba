import { topicOf } from '#cluster';
import { load as loadTopic } from '#sdk';
import { InputError, quote } from '#table';
import type { CommonFlags, ReadFlags } from '../commands/flags.js';
import { count, report } from '../terminal/print.js';
import { readOptionsFrom } from './spec-from-flags.js';

interface LoadFlags extends CommonFlags, ReadFlags {
  readonly partitions?: number;
}

export async function load(source: string, target: string, flags: LoadFlags): Promise<void> {
  if (topicOf(target) === undefined)
    throw new InputError(`${quote(target)} is not a topic. Write it as kafka:TOPIC.`);
  const { brokers, partitions } = flags;
  report(
    flags,
    await loadTopic(source, target, { brokers, partitions, read: readOptionsFrom(flags) }),
    (written) => [
      `Wrote ${count(written.rows, 'row')} to ${written.topic}, in ${count(written.partitions, 'partition')}.`,
    ],
  );
}
