// A naive nearest-neighbour search, and problems that are hard on anything cleverer.
import fc from 'fast-check';
import { Random } from '#engine';

const sum = (a, b, term) => a.reduce((total, value, j) => total + term(value, b[j]), 0);
const dot = (a, b) => sum(a, b, (x, y) => x * y);
const squares = (a, b) => sum(a, b, (x, y) => (x - y) * (x - y));

const DISTANCES = {
  euclidean: (a, b) => Math.sqrt(squares(a, b)),
  'squared-euclidean': squares,
  manhattan: (a, b) => sum(a, b, (x, y) => Math.abs(x - y)),
  chebyshev: (a, b) => Math.max(...a.map((x, j) => Math.abs(x - b[j]))),
  minkowski: (a, b) => sum(a, b, (x, y) => Math.abs((x - y) * (x - y) * (x - y))) ** (1 / 3),
  cosine: (a, b) =>
    dot(a, a) && dot(b, b) ? Math.max(0, 1 - dot(a, b) / (Math.sqrt(dot(a, a)) * Math.sqrt(dot(b, b)))) : 1,
  tanimoto: (a, b) =>
    dot(a, a) + dot(b, b) ? Math.max(0, 1 - dot(a, b) / (dot(a, a) + dot(b, b) - dot(a, b))) : 0,
};

/** Distances are expected to the bit, except that two libraries may round a cube root differently. */
export function naiveNeighbors(points, queries, { k, distanceMetric }) {
  const near = (wanted) => ({ asymmetricMatch: (found) => Math.abs(found - wanted) <= 1e-15 * wanted });
  return queries.map((query) =>
    points
      .map((point, row) => ({ row, distance: DISTANCES[distanceMetric](query, point) }))
      .sort((a, b) => a.distance - b.distance || a.row - b.row)
      .slice(0, k)
      .map(({ row, distance }) => ({
        row,
        distance: distanceMetric === 'minkowski' ? near(distance) : distance,
      })),
  );
}

/** Each gives entry j of a row. `side` is the same, 0 or 1, for the whole row. */
const ENTRIES = {
  uniform: (u) => 2 * u() - 1,
  ties: (u) => Math.floor(3 * u()) - 1,
  offset: (u) => 1e6 + 0.01 * Math.floor(8 * u()),
  'two far clouds': (u, _, side) => (side ? 1e6 : -1e6) + 0.01 * Math.floor(8 * u()),
  'below the codes’ resolution': (u, _, side) => side + 1e-4 * u(),
  unscaled: (u, j) => u() * 10 ** (3 * (j % 4) - 3),
  'mostly zeros': (u) => (u() < 0.06 ? Math.floor(4 * u()) - 1.5 : 0),
};

export const problems = fc
  .record({
    seed: fc.nat(),
    kind: fc.constantFrom(...Object.keys(ENTRIES)),
    width: fc.constantFrom(1, 2, 3, 4, 9, 40, 65),
    rows: fc.constantFrom(1, 7, 33, 150, 301),
    k: fc.constantFrom(1, 3, 12),
    distanceMetric: fc.constantFrom(...Object.keys(DISTANCES)),
    sparse: fc.boolean(),
    blocks: fc.constantFrom(1, 3, 8),
  })
  .map(({ seed, kind, width, rows, k, distanceMetric, sparse, blocks }) => {
    const random = new Random(seed);
    const u = () => random.uniform();
    const isWide = kind === 'mostly zeros';
    const row = (side = Number(u() < 0.5)) =>
      Array.from({ length: isWide ? 40 + width : width }, (_, j) => ENTRIES[kind](u, j, side));
    const points = Array.from({ length: rows }, () => row());
    const queries = [...Array.from({ length: 10 }, () => row()), points.at(-1)];
    return { kind, points, queries, params: { k, distanceMetric, p: 3 }, sparse, blocks };
  });

export function recordsOf(rows, sparse) {
  return rows.map((row) => {
    const indices = row.flatMap((value, j) => (value === 0 ? [] : [j]));
    return { x: sparse ? { size: row.length, indices, values: indices.map((j) => row[j]) } : row };
  });
}
