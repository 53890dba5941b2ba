/**
 * Nearest-neighbour kernels. A search is three calls on one module: `compare`, `collect` and then the search
 * itself. The first two leave addresses behind, so their arrays must all live in the heap that it runs in.
 */
import { bindKernels, type MatrixArgument } from './bind.js';

/** A metric's code is its position here. */
export const KERNEL_METRICS = [
  'euclidean',
  'squared-euclidean',
  'manhattan',
  'chebyshev',
  'minkowski',
  'cosine',
  'tanimoto',
] as const;

export interface Comparing {
  /** Both matrices are dense, or both are sparse and each `room` holds a row of both. */
  compare(
    points: MatrixArgument,
    queries: MatrixArgument,
    metric: number,
    p: number,
    queryRoom: Float64Array,
    pointRoom: Float64Array,
  ): void;
}

export interface Collecting extends Comparing {
  /** Searches improve each query's `k` distances and ids, and rule points out by the norm of this `order`. */
  collect(order: number, pointIds: Float64Array, k: number, distances: Float64Array, ids: Float64Array): void;
}

type Nodes = [leafPoints: number, axes: Int32Array, cuts: Float64Array];

export const treeKernels = bindKernels<
  Collecting & {
    /** Sorts the rows of `coordinates` into leaves, and leaves each one's former position in `origins`. */
    build(
      coordinates: Float64Array,
      width: number,
      rows: number,
      ...rest: [...Nodes, origins: Int32Array]
    ): void;
    /** `room` holds a row, and `turns` three zeros for each query. */
    search(
      coordinates: Float64Array,
      rows: number,
      ...rest: [...Nodes, targets: Float64Array, count: number, room: Float64Array, turns: Int32Array]
    ): void;
  }
>('kd-tree');

export const codedScanKernels = bindKernels<
  Collecting & {
    /** A row's codes are pairs of 16 bits, and `facts` is 3 × (rows + 1). `room` holds a row of even length. */
    encode(
      coordinates: Float64Array,
      rows: number,
      width: number,
      centre: Float64Array,
      room: Float64Array,
      codeRoom: Int32Array,
      facts: Float64Array,
      panels: Int32Array,
    ): void;
    search(
      panels: Int32Array,
      facts: Float64Array,
      rows: number,
      queryPanels: Int32Array,
      queryFacts: Float64Array,
      count: number,
      products: Int32Array,
      side: number,
    ): void;
  }
>('coded-scan');

export const scanKernels = bindKernels<
  Collecting & {
    /** The values of each row over its length. A zero row stays zero. */
    unitRows(x: MatrixArgument, rows: number, units: Float64Array): void;
    searchLanes(rows: number, targets: Float64Array, count: number, panels: Float64Array): void;
    searchPostings(
      columns: Int32Array,
      columnCount: number,
      starts: Int32Array,
      holders: Int32Array,
      entries: Float64Array,
      masses: Float64Array,
      rows: number,
      targets: Float64Array,
      count: number,
      overlaps: Float64Array,
    ): void;
    /** Considers every pair. `home` is any array of the heap to run in. */
    searchPairs(home: Float64Array, rows: number, count: number): void;
    /** Takes one query's distance to every point from the caller. */
    offerAll(query: number, distances: Float64Array, rows: number): void;
  }
>('scan');

type Affinities = [betas: Float64Array, nearests: Float64Array, totals: Float64Array];

/** Each `room` holds a number for each point. */
export const sosKernels = bindKernels<
  Comparing & {
    calibrate(
      rows: number,
      own: Float64Array,
      count: number,
      perplexity: number,
      room: Float64Array,
      ...found: Affinities
    ): void;
    score(
      rows: number,
      ...rest: [...Affinities, count: number, room: Float64Array, scores: Float64Array]
    ): void;
  }
>('sos');
