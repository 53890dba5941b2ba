/** A run's letters, on their way through the shuffle topic. */
import type { Letter, SentLetter } from '#engine';
import type { OffsetRange, Partition } from '#kafka';
import type { Context } from '../context.js';
import { Reassembler } from '../messages/chunks.js';
import { bodyOf, post, receive } from '../messages/post.js';
import { type BlockAnswer, type Parcel, subjectOf } from '../messages/protocol.js';

/** All that one block sends to another in one mail. */
interface Bundle extends Omit<SentLetter, 'body'> {
  readonly bodies: unknown[];
}

export class Letters {
  /** Bundles between this worker's own blocks. They are posted too, for whoever takes a block over. */
  private readonly atHand = new Map<string, Bundle>();

  constructor(
    private readonly context: Context,
    private readonly run: number,
    private readonly partitions: number,
  ) {}

  /** Gives where each sender's letters went, and how many bytes they took. */
  async send(
    letters: readonly SentLetter[],
    isHere: (block: number) => boolean,
  ): Promise<{ sent: (BlockAnswer['sent'][number] & { from: number })[]; bytes: number }> {
    const byReceiver = new Map<number, Map<string, Bundle>>();
    for (const { body, ...address } of letters) {
      const subject = this.subject(address);
      const bundles = byReceiver.get(address.to) ?? new Map<string, Bundle>();
      const bundle = bundles.get(subject) ?? { ...address, bodies: [] };
      bundle.bodies.push(body);
      byReceiver.set(address.to, bundles.set(subject, bundle));
      if (isHere(address.to)) this.atHand.set(subject, bundle);
    }
    let bytes = 0;
    const sent = await Promise.all(
      [...byReceiver].map(async ([to, bundles]) => {
        const messages = [...bundles].map(([subject, { bodies }]) => [subject, bodies] as const);
        const { start, end, ...posted } = await post(this.context.kafka, this.partitionOf(to), messages);
        bytes += posted.bytes;
        return [...bundles.values()].map(({ mail, from }) => ({ mail, from, to, start, end }));
      }),
    );
    return { sent: sent.flat(), bytes };
  }

  /** In order of sender, and then of sending. */
  async receive(
    mail: number,
    to: number,
    parcels: readonly Parcel[],
    signal: AbortSignal,
  ): Promise<Letter[]> {
    const found = new Map<number, unknown[]>();
    const missing = new Map<string, number>();
    const ranges: OffsetRange[] = [];
    for (const { senders, ...range } of parcels) {
      const before = missing.size;
      for (const from of senders) {
        const subject = this.subject({ mail, to, from });
        const bundle = this.atHand.get(subject);
        if (bundle) found.set(from, bundle.bodies);
        else missing.set(subject, from);
      }
      if (missing.size > before) ranges.push(range);
    }
    for (const range of unionOf(ranges)) {
      const wanted = new Reassembler((subject) => missing.has(subject));
      for await (const whole of receive(this.context.kafka, this.partitionOf(to), range, wanted, signal)) {
        found.set(missing.get(whole.subject)!, bodyOf(whole));
        missing.delete(whole.subject);
      }
    }
    if (missing.size > 0) throw new Error(`the shuffle topic lacks ${[...missing.keys()][0]}`);
    this.forget((bundle) => bundle.mail === mail && bundle.to === to);
    return [...found]
      .sort(([a], [b]) => a - b)
      .flatMap(([from, bodies]) => bodies.map((body) => ({ from, body })));
  }

  forget(isDone: (bundle: Bundle) => boolean): void {
    for (const [subject, bundle] of this.atHand) if (isDone(bundle)) this.atHand.delete(subject);
  }

  private subject({ mail, to, from }: Omit<SentLetter, 'body'>): string {
    return subjectOf(this.run, mail, to, from);
  }

  private partitionOf(block: number): Partition {
    return { topic: this.context.topics.shuffle, partition: block % this.partitions };
  }
}

/** Workers post at the same time, so their ranges interleave. Read one by one, each would fetch the others. */
function unionOf(ranges: readonly OffsetRange[]): OffsetRange[] {
  const union: OffsetRange[] = [];
  for (const { start, end } of ranges.toSorted((a, b) => a.start - b.start)) {
    const last = union.at(-1);
    if (!last || start > last.end) union.push({ start, end });
    else union[union.length - 1] = { start: last.start, end: Math.max(last.end, end) };
  }
  return union;
}
