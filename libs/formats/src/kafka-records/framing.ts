/** Confluent's framing: a zero byte, a big-endian schema id, and then the body. */

export const FRAME_BYTES = 5;

export function schemaIdOf(value: Buffer): number | undefined {
  return value[0] === 0 && value.length >= FRAME_BYTES ? value.readUInt32BE(1) : undefined;
}

export function frameFor(schemaId: number): Buffer {
  const frame = Buffer.alloc(FRAME_BYTES);
  frame.writeUInt32BE(schemaId, 1);
  return frame;
}
