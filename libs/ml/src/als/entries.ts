/** Ratings as the entries of a sparse matrix, and the counting sorts that arrange them. */

export interface Entries {
  readonly rows: Int32Array;
  readonly columns: Int32Array;
  readonly ratings: Float32Array;
  /** Unset, all are 1. */
  readonly weights?: Float32Array;
}

/** Positions in stable order of their keys. Those of key j are `order[offsets[j]]` to before `offsets[j + 1]`. */
export interface Groups {
  readonly offsets: Int32Array;
  readonly order: Int32Array;
}

export function groupBy(keys: Int32Array, keyCount: number): Groups {
  const offsets = offsetsOf(keys, keyCount);
  const [next, order] = [offsets.slice(), new Int32Array(keys.length)];
  for (let k = 0; k < keys.length; k++) order[next[keys[k]]++] = k;
  return { offsets, order };
}

export function offsetsOf(keys: Int32Array, keyCount: number): Int32Array {
  const offsets = new Int32Array(keyCount + 1);
  for (let k = 0; k < keys.length; k++) offsets[keys[k] + 1]++;
  for (let j = 0; j < keyCount; j++) offsets[j + 1] += offsets[j];
  return offsets;
}

export function pickIndices(from: Int32Array, positions: Int32Array): Int32Array {
  const picked = new Int32Array(positions.length);
  for (let k = 0; k < positions.length; k++) picked[k] = from[positions[k]];
  return picked;
}

/** Floats move as their bits, which keeps the loop to one type of array. */
function pickFloats(from: Float32Array, positions: Int32Array): Float32Array {
  return new Float32Array(
    pickIndices(new Int32Array(from.buffer, from.byteOffset, from.length), positions).buffer,
  );
}

export function pickEntries({ rows, columns, ratings, weights }: Entries, positions: Int32Array): Entries {
  return {
    rows: pickIndices(rows, positions),
    columns: pickIndices(columns, positions),
    ratings: pickFloats(ratings, positions),
    weights: weights && pickFloats(weights, positions),
  };
}

/** All the parts' entries, with each part's rows and columns looked up in its own numbering. */
export function joinEntries(
  parts: readonly Entries[],
  rowNumbers: readonly Int32Array[],
  columnNumbers: readonly Int32Array[],
): Entries {
  const length = parts.reduce((sum, part) => sum + part.rows.length, 0);
  const [rows, columns, ratings] = [new Int32Array(length), new Int32Array(length), new Float32Array(length)];
  const weights = parts[0]?.weights && new Float32Array(length);
  let end = 0;
  for (const [p, part] of parts.entries()) {
    rows.set(pickIndices(rowNumbers[p], part.rows), end);
    columns.set(pickIndices(columnNumbers[p], part.columns), end);
    ratings.set(part.ratings, end);
    weights?.set(part.weights!, end);
    end += part.rows.length;
  }
  return { rows, columns, ratings, weights };
}

/** Adds up the ratings of each pair in place. The entries are in order of row and then of column. */
export function sumRepeats({ rows, columns, ratings }: Entries): Entries {
  let end = 0;
  for (let k = 0; k < rows.length; end++) {
    const row = (rows[end] = rows[k]);
    const column = (columns[end] = columns[k]);
    let total = 0;
    while (k < rows.length && rows[k] === row && columns[k] === column) total += ratings[k++];
    ratings[end] = total;
  }
  return {
    rows: rows.subarray(0, end),
    columns: columns.subarray(0, end),
    ratings: ratings.subarray(0, end),
  };
}

/** Numbers the distinct keys of one array after another from 0, in ascending order. */
export class Renumbering {
  /** All -1 between calls, so that a call costs its own keys and not `keyCount`. */
  private readonly numbers: Int32Array;

  constructor(keyCount: number) {
    this.numbers = new Int32Array(keyCount).fill(-1);
  }

  /** Rewrites `keys` in place, and returns the key that each number stands for. */
  apply(keys: Int32Array): Int32Array {
    const { numbers } = this;
    const found: number[] = [];
    for (let k = 0; k < keys.length; k++) if (numbers[keys[k]] < 0) numbers[keys[k]] = found.push(keys[k]);
    const distinct = new Int32Array(found).sort();
    for (let j = 0; j < distinct.length; j++) numbers[distinct[j]] = j;
    for (let k = 0; k < keys.length; k++) keys[k] = numbers[keys[k]];
    for (let j = 0; j < distinct.length; j++) numbers[distinct[j]] = -1;
    return distinct;
  }
}
