import { amounts, threeClasses, twoClasses } from '../samples.js';

/** With a text column, and gaps in both kinds of column. */
const mixed = threeClasses.map((row, i) => ({
  ...row,
  b: i % 7 === 0 ? null : row.b,
  colour: i % 11 === 0 ? null : ['red', 'green', 'blue', '__proto__'][(i + Number(row.a > 2)) % 4],
}));

const samples = (params, variant) => [
  { title: 'two classes', rows: twoClasses, params },
  { title: 'a quantity', rows: amounts, params },
  { title: 'categories and gaps', rows: mixed, params: { ...params, classWeight: 'balanced', ...variant } },
];

export default {
  'decision-tree': samples({ maxDepth: 4 }, { impurity: 'entropy' }),
  'random-forest': samples({ numTrees: 5, maxDepth: 4 }, { bootstrap: false, subsamplingRate: 0.8 }),
  gbt: samples({ numTrees: 3, maxDepth: 3 }, { subsamplingRate: 0.8, validationFraction: 0.2 }),
};
