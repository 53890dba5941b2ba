import { amounts, clouds, threeClasses } from '../samples.js';

const labelled = (labelsOf) =>
  clouds((cloud) => cloud).map(({ label, ...row }) => ({ ...row, ...labelsOf(label, row) }));
const times = amounts.map((row, i) => ({
  ...row,
  label: row.label * (1 + (i % 7)),
  seen: Number(i % 4 > 0),
}));

export default {
  'linear-regression': [
    { rows: amounts },
    { title: 'as an elastic net by OWL-QN', params: { l1: 0.05, l2: 0.01, solver: 'lbfgs' }, rows: amounts },
    {
      title: 'of two labels',
      rows: labelled((cloud, { a, b }) => ({ y: a + cloud, z: b - cloud })),
      spec: { label: ['y', 'z'] },
    },
  ],
  'logistic-regression': [
    { title: 'with balanced classes', params: { classWeight: 'balanced' } },
    { title: 'of three classes', rows: threeClasses },
    {
      title: 'of two labels',
      rows: labelled((cloud) => ({ y: cloud > 0, z: cloud < 2 })),
      spec: { label: ['y', 'z'] },
    },
  ],
  glm: [{ params: { family: 'gamma' }, rows: amounts }],
  aft: [{ params: { event: 'seen' }, rows: times }],
  isotonic: [{ rows: amounts }],
  'gradient-descent': [
    { params: { iterations: 20 }, rows: amounts },
    {
      title: 'in mini-batches',
      params: { loss: 'hinge', penalty: 'l1', miniBatchFraction: 0.5, iterations: 20 },
    },
  ],
  'one-vs-rest': [{ rows: threeClasses }],
};
