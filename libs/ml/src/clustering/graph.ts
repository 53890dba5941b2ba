/** An undirected graph whose edges are rows. Edges stay in their blocks, and vertices get numbers. */
import { type Block, type Dataset, defineStep } from '#engine';
import { spectralKernels } from '#kernels';
import { columnOfKind, InputError, numbersOf, quote, RowError } from '#table';
import { weightsOf } from '../supervised/weights.js';

export interface EdgeColumns {
  readonly src: string;
  readonly dst: string;
  readonly similarity?: string;
  readonly weight?: string;
}

export interface Edges {
  /** Edge e joins the vertices at 2e and 2e + 1. */
  readonly ends: Int32Array;
  readonly similarities: Float64Array;
}

const MAX_VERTICES = 2 ** 21;

/** The ids at either end of any row, in ascending order. */
export async function verticesOf(data: Dataset, columns: EdgeColumns): Promise<string[]> {
  const vertices = new Set((await data.collect(listVertices, columns)).flat());
  if (vertices.size <= MAX_VERTICES) return [...vertices].sort();
  throw new InputError(
    `the graph has over ${MAX_VERTICES} vertices, which is the limit. Cluster a part of it.`,
  );
}

const listVertices = defineStep('graph.vertices', ({ table }, { src, dst }: EdgeColumns) => {
  const vertices = new Set<string>();
  for (const name of [src, dst]) {
    const { codes, dictionary } = columnOfKind(table, name, 'text');
    for (let row = 0; row < table.rows && vertices.size <= MAX_VERTICES; row++) {
      if (codes[row] < 0)
        throw new RowError(row, `the vertex ${quote(name)} is missing. Fill it in or drop the row.`);
      vertices.add(dictionary[codes[row]]);
    }
  }
  return [...vertices];
});

/** A loop says nothing of which vertices belong together, so its similarity becomes 0. */
export const numberEdges = defineStep(
  'graph.edges',
  (block, { src, dst, similarity, weight, vertices }: EdgeColumns & { vertices: string[] }): Edges => {
    const { table, memory } = block;
    const numberOf = new Map(vertices.map((id, vertex) => [id, vertex]));
    const ends = memory.i32(2 * table.rows);
    [src, dst].forEach((name, side) => {
      const { codes, dictionary } = columnOfKind(table, name, 'text');
      const numbers = dictionary.map((id) => numberOf.get(id)!);
      codes.forEach((code, row) => (ends[2 * row + side] = numbers[code]));
    });

    const similarities = memory.copy(weightsOf(block, weight));
    const given = similarity === undefined ? undefined : numbersOf(table, similarity);
    for (let row = 0; row < table.rows; row++) {
      const value = given?.[row] ?? 1;
      if (!(value >= 0 && value < Infinity)) {
        const found = Number.isNaN(value) ? 'missing' : value;
        throw new RowError(
          row,
          `the similarity ${quote(similarity)} is ${found}. It must be 0 or more, and finite.`,
        );
      }
      similarities[row] *= ends[2 * row] === ends[2 * row + 1] ? 0 : value;
    }
    return { ends, similarities };
  },
);

/** The block's part of A·V, where A is the matrix of similarities and V has `k` columns. */
export const multiplyByGraph = defineStep(
  'graph.multiply',
  (
    { state: { ends, similarities }, memory }: Block<Edges>,
    { vectors, k }: { vectors: Float64Array; k: number },
  ) => {
    const products = memory.f64(vectors.length);
    spectralKernels.propagate(ends, similarities, similarities.length, memory.copy(vectors), k, products);
    return products;
  },
);
