/** The finaliser of MurmurHash3: a bijection on 32 bits in which each input bit reaches each output bit. */
function mix(bits: number): number {
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}

/** A 32-bit seed for one purpose, such as `deriveSeed(seed, round, block.index)`. Keys are integers. */
export function deriveSeed(seed: number, ...keys: number[]): number {
  let state = mix(mix(seed) + Math.floor(seed / 2 ** 32));
  for (const key of keys) state = mix(state + mix(key + 0x9e3779b9));
  return state;
}

/** Chris Doty-Humphrey's sfc32. Steps make one from their input, since state holds only plain data. */
export class Random {
  private a: number;
  private b: number;
  private c: number;
  private counter = 1;

  constructor(seed: number, ...keys: number[]) {
    this.a = deriveSeed(seed, 1, ...keys);
    this.b = deriveSeed(seed, 2, ...keys);
    this.c = deriveSeed(seed, 3, ...keys);
  }

  uint32(): number {
    const result = (this.a + this.b + this.counter++) | 0;
    this.a = this.b ^ (this.b >>> 9);
    this.b = (this.c + (this.c << 3)) | 0;
    this.c = (((this.c << 21) | (this.c >>> 11)) + result) | 0;
    return result >>> 0;
  }

  /** Uniform on [0, 1). */
  uniform(): number {
    return ((this.uint32() >>> 5) * 2 ** 26 + (this.uint32() >>> 6)) / 2 ** 53;
  }

  /** A whole number from 0 to `bound` - 1. */
  below(bound: number): number {
    return Math.floor(this.uniform() * bound);
  }

  /** Standard normal, by Box and Muller. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(1 - this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  shuffle<T extends { length: number; [index: number]: unknown }>(items: T): T {
    for (let i = items.length - 1; i > 0; i--) {
      const j = this.below(i + 1);
      [items[i], items[j]] = [items[j], items[i]];
    }
    return items;
  }
}
