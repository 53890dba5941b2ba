/** A typed array that doubles as it fills. */
export class Growable<T extends Float64Array | Int32Array> {
  length = 0;
  private array: T;

  constructor(private readonly Type: new (length: number) => T) {
    this.array = new Type(64);
  }

  push(value: number): void {
    if (this.length === this.array.length) {
      const larger = new this.Type(this.length * 2);
      larger.set(this.array);
      this.array = larger;
    }
    this.array[this.length++] = value;
  }

  last(): number {
    return this.array[this.length - 1];
  }

  /** A copy of the values with no room to spare. */
  finish(): T {
    return this.array.slice(0, this.length) as T;
  }
}
