/** The bytes of a file or of standard input, with gzip undone. */
import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { InputError } from '#table';
import { FREE_EXPANSION_BYTES, MAX_EXPANSION, mebibytes } from '../limits.js';

const CHUNK_BYTES = 2 ** 20;

/** A stream that can be looked into. What it gives never depends on how the bytes arrived. */
export class ByteStream {
  private held: Buffer = Buffer.alloc(0);
  private readonly chunks: AsyncIterator<Buffer>;

  constructor(source: AsyncIterable<Buffer>) {
    this.chunks = source[Symbol.asyncIterator]();
  }

  /** The next `length` bytes, or all that are left. They stay in the stream. */
  async peek(length: number): Promise<Buffer> {
    const pieces = [this.held];
    for (let total = this.held.length; total < length;) {
      const next = await this.chunks.next();
      if (next.done) break;
      pieces.push(next.value);
      total += next.value.length;
    }
    if (pieces.length > 1) this.held = Buffer.concat(pieces);
    return this.held.subarray(0, length);
  }

  /** Drops bytes that `peek` has given. */
  skip(length: number): void {
    this.held = this.held.subarray(length);
  }

  async *rest(): AsyncGenerator<Buffer> {
    for (let chunk; (chunk = await this.peek(CHUNK_BYTES)).length > 0; this.skip(chunk.length)) yield chunk;
  }
}

export interface OpenFile {
  /** As messages name it. */
  readonly name: string;
  readonly path: string;
  readonly bytes: ByteStream;
  readonly isGzipped: boolean;
  close(): void;
}

export async function openFile(path: string, name: string): Promise<OpenFile> {
  const source = path === '-' ? process.stdin : createReadStream(path, { highWaterMark: CHUNK_BYTES });
  const raw = new ByteStream(source);
  const isGzipped = (await raw.peek(2)).toString('hex') === '1f8b';
  const bytes = isGzipped ? new ByteStream(gunzipped(raw, name)) : raw;
  return { name, path, bytes, isGzipped, close: () => void source.destroy() };
}

async function* gunzipped(packed: ByteStream, name: string): AsyncGenerator<Buffer> {
  const gunzip = createGunzip({ chunkSize: CHUNK_BYTES / 4 });
  let total = 0;
  for await (const chunk of pipeline(packed.rest(), gunzip, () => undefined) as AsyncIterable<Buffer>) {
    total += chunk.length;
    if (total > FREE_EXPANSION_BYTES && total > MAX_EXPANSION * gunzip.bytesWritten) {
      throw new InputError(
        `${name} expands over ${MAX_EXPANSION} times, to more than ${mebibytes(FREE_EXPANSION_BYTES)}. ` +
          'If that is right, unpack it with gunzip first.',
      );
    }
    yield chunk;
  }
}
