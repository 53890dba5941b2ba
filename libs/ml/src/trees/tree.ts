/** A tree as the driver holds it while it grows. Node 0 is the root, and a right child follows its sibling. */
import type { Splits } from './level.js';

/** A way to split a node. */
export interface Split {
  readonly feature: number;
  readonly gain: number;
  /** A number goes left if it is at most this. */
  readonly threshold: number;
  /** For a categorical feature, the categories that go the other way from a missing value, ascending. */
  readonly categories?: readonly number[];
  readonly missingGoesLeft: boolean;
  /** A bit for each of the 256 bins that goes left, in 8 words. */
  readonly leftBins: readonly number[];
  readonly leftSums: readonly number[];
}

export class Tree {
  /** A leaf has the feature -1. */
  readonly features = [-1];
  readonly children = [0];
  readonly thresholds = [0];
  readonly missingGoesLeft = [false];
  readonly gains = [0];
  readonly categories = new Map<number, readonly number[]>();
  /** Each node's `channels` totals in turn: (Σ weight · target, Σ weight), or the weight of each class. */
  private readonly sums: number[];
  private unsent: number[] = [];

  constructor(readonly channels: number) {
    this.sums = new Array<number>(channels).fill(0);
  }

  get size(): number {
    return this.features.length;
  }

  sumsOf(node: number): number[] {
    return this.sums.slice(node * this.channels, (node + 1) * this.channels);
  }

  setRootSums(sums: Float64Array): void {
    for (let c = 0; c < this.channels; c++) this.sums[c] = sums[c];
  }

  /** Gives the node two leaves, and returns the left one. */
  split(node: number, { feature, gain, threshold, categories, missingGoesLeft, leftSums }: Split): number {
    const left = this.size;
    this.features[node] = feature;
    this.children[node] = left;
    this.thresholds[node] = threshold;
    this.missingGoesLeft[node] = missingGoesLeft;
    this.gains[node] = gain;
    if (categories) this.categories.set(node, categories);
    for (const column of [this.children, this.thresholds, this.gains]) column.push(0, 0);
    this.features.push(-1, -1);
    this.missingGoesLeft.push(false, false);
    this.sums.push(...leftSums, ...this.sumsOf(node).map((sum, c) => sum - leftSums[c]));
    return left;
  }

  /** Notes a split that the blocks must follow. */
  announce(node: number, { feature, leftBins }: Split): void {
    this.unsent.push(node, this.children[node], feature, ...leftBins);
  }

  /** The splits that were announced since the last call. */
  takeSplits(): Splits {
    const splits = new Int32Array(this.unsent);
    this.unsent = [];
    return { splits, size: this.size };
  }

  leaves(): number[] {
    return this.features.flatMap((feature, node) => (feature < 0 ? [node] : []));
  }
}
