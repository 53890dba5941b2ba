// Subspace iteration on a graph. `vectors` has a row of k entries for each vertex.
import { getF64, getI32, rowF64, setF64 } from './shared/memory';
import { axpy } from './shared/rows';

/** A column with no more than this squared length left lay in the span of those before it. */
const DEPENDENT = 1e-20;

// prettier-ignore
export function propagate(ends: usize, similarities: usize, edges: i32, vectors: usize, k: i32, products: usize): void {
  for (let e = 0; e < edges; e++) {
    const a = getI32(ends, 2 * e);
    const b = getI32(ends, 2 * e + 1);
    const similarity = getF64(similarities, e);
    inline.always(axpy(similarity, rowF64(vectors, b, k), rowF64(products, a, k), k));
    inline.always(axpy(similarity, rowF64(vectors, a, k), rowF64(products, b, k), k));
  }
}

export function orthonormalize(vectors: usize, vertices: i32, k: i32, overlaps: usize): void {
  for (let j = 0; j < k; j++) {
    memory.fill(overlaps, 0, (<usize>k) << 3);
    for (let i = 0; i < vertices; i++) {
      const rest = rowF64(vectors, i * k + j, 1);
      inline.always(axpy(getF64(rest, 0), rest, overlaps, k - j));
    }
    const scale = getF64(overlaps, 0) > DEPENDENT ? 1 / sqrt(getF64(overlaps, 0)) : 0;
    for (let i = 0; i < vertices; i++) {
      const rest = rowF64(vectors, i * k + j, 1);
      const entry = scale * getF64(rest, 0);
      inline.always(axpy(-entry * scale, overlaps, rest, k - j));
      setF64(rest, 0, entry);
    }
  }
}
