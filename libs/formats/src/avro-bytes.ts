/** A reader of Avro's primitives that checks every length against the bytes that are really there. */
export class AvroReader {
  position = 0;

  constructor(private readonly buffer: Buffer) {}

  get isAtEnd(): boolean {
    return this.position === this.buffer.length;
  }

  fixed(length: number): Buffer {
    if (length < 0 || length > this.buffer.length - this.position) throw new RangeError('it is cut short');
    return this.buffer.subarray(this.position, (this.position += length));
  }

  /** Exact up to 2⁵², which covers lengths and counts. */
  long(): number {
    let zigzag = 0;
    for (let scale = 1; scale < 2 ** 56; scale *= 128) {
      const [byte] = this.fixed(1);
      zigzag += (byte & 127) * scale;
      if (byte < 128) return zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
    }
    throw new RangeError('a length is out of range');
  }

  bytes(): Buffer {
    return this.fixed(this.long());
  }

  string(): string {
    return this.bytes().toString('utf8');
  }

  /** The items of an array or a map. `read` must consume at least a byte, so a false count runs out of them. */
  items<T>(read: () => T): T[] {
    const items: T[] = [];
    for (let count = this.long(); count !== 0; count = this.long()) {
      if (count < 0) this.long();
      for (let left = Math.abs(count); left > 0; left--) items.push(read());
    }
    return items;
  }
}
