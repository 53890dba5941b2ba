/** Carries commands from a standby to the leader and back, so that any coordinator can answer any request. */
import { randomUUID } from 'node:crypto';
import type { Partition } from '#kafka';
import { messageOf } from '#table';
import { scoped } from '../concurrency.js';
import type { Context } from '../context.js';
import { Reassembler } from '../messages/chunks.js';
import { bodyOf, post, receive } from '../messages/post.js';
import { refusalOf, statusOf, UnavailableError } from '../refusals.js';
import { type Command, execute } from './desk.js';
import type { Office } from './office.js';

const REPLY_TIMEOUT_MS = 15_000;

type Reply = { readonly value: unknown } | { readonly status: number; readonly message: string };

const commandsOf = ({ topics }: Context): Partition => ({ topic: topics.commands, partition: 0 });

export function askLeader(context: Context, command: Command, signal: AbortSignal): Promise<unknown> {
  const { kafka, clock } = context;
  const id = randomUUID();
  return scoped(signal, async (scope) => {
    const { end } = await post(kafka, commandsOf(context), [[`ask/${id}`, command]]);
    const replies = new Reassembler((subject) => subject === `reply/${id}`);
    const first = await Promise.race([
      receive(kafka, commandsOf(context), { start: end }, replies, scope.signal).next(),
      clock.sleep(REPLY_TIMEOUT_MS, scope.signal),
    ]);
    if (!first) throw new UnavailableError('no coordinator is leading at the moment. Try again.');
    const reply = bodyOf<Reply>(first.value);
    if ('status' in reply) throw refusalOf(reply.status, reply.message);
    return reply.value;
  });
}

/** Commands from before this leader's time are left to time out, since one may already have been carried out. */
export async function answerStandbys(office: Office, start: number, signal: AbortSignal): Promise<void> {
  const { kafka } = office.context;
  const commands = commandsOf(office.context);
  const asks = new Reassembler((subject) => subject.startsWith('ask/'));
  let recent: string[] = [];
  for await (const ask of receive(kafka, commands, { start }, asks, signal)) {
    // A retried append repeats its message.
    if (recent.includes(ask.subject)) continue;
    recent = [...recent.slice(-255), ask.subject];
    const reply: Reply = await execute(office, bodyOf<Command>(ask)).then(
      (value) => ({ value }),
      (error: unknown) => ({ status: statusOf(error), message: messageOf(error) }),
    );
    await post(kafka, commands, [[ask.subject.replace('ask', 'reply'), reply]]);
  }
}
