const GOODS = ['bread', 'butter', 'jam', 'tea', '__proto__'];

/** The goods that the bits of a number pick. */
const picked = (bits) => GOODS.filter((_, j) => (bits >> j) & 1);
const rowsOf = (rowOf) => Array.from({ length: 30 }, (_, i) => rowOf(i + 1));

export default {
  'fp-growth': [{ params: { minSupport: 0.2 }, rows: rowsOf((i) => ({ items: picked(i) })) }],
  'prefix-span': [
    {
      params: { minSupport: 0.3 },
      rows: rowsOf((i) => ({ sequence: [picked(i), picked(7 * i), picked(i >> 2)] })),
    },
  ],
};
