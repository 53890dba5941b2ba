/** Messages between the services: a version byte and plain data in Avro, sent in chunks. */
import { AvroReader, decodePacked, encodePacked } from '#formats';
import type { Kafka, OffsetRange, Partition } from '#kafka';
import { InputError } from '#table';
import { chunkBytesOf, Reassembler, toChunks, type Whole } from './chunks.js';

const PROTOCOL_VERSION = 2;

export interface Posted extends OffsetRange {
  readonly bytes: number;
}

export async function post(
  kafka: Kafka,
  to: Partition,
  messages: readonly (readonly [subject: string, body: unknown])[],
): Promise<Posted> {
  const chunkBytes = await chunkBytesOf(kafka, to.topic);
  const records = messages.flatMap(([subject, body]) =>
    toChunks(subject, encodePacked(body, Uint8Array.of(PROTOCOL_VERSION)), chunkBytes),
  );
  const bytes = records.reduce((sum, { value }) => sum + value!.length, 0);
  return { ...(await kafka.append(to, records)), bytes };
}

export function isOfThisProtocol({ bytes }: Whole): boolean {
  return bytes[0] === PROTOCOL_VERSION;
}

export function bodyOf<Body>(whole: Whole): Body {
  const { bytes } = whole;
  if (!isOfThisProtocol(whole)) {
    throw new InputError(
      `a message has protocol version ${bytes[0]}. Run one release of Millrace everywhere.`,
    );
  }
  return decodePacked(new AvroReader(bytes.subarray(1))) as Body;
}

/** The messages in a range, as each is completed. With no end, it follows the partition. */
export async function* receive(
  kafka: Kafka,
  from: Partition,
  range: { start: number; end?: number },
  reassembler: Reassembler,
  signal?: AbortSignal,
): AsyncGenerator<Whole> {
  for await (const { records } of kafka.read(from, range, signal)) {
    for (const record of records) {
      const whole = reassembler.add(record);
      if (whole) yield whole;
    }
  }
}

export async function receiveOne(
  kafka: Kafka,
  from: Partition,
  range: OffsetRange,
  subject: string,
  signal?: AbortSignal,
): Promise<Whole | undefined> {
  const reassembler = new Reassembler((each) => each === subject);
  for await (const whole of receive(kafka, from, range, reassembler, signal)) return whole;
  return undefined;
}
