/** Three rings of six vertices, each with its chords, and a weak edge from one ring to the next. */
const edges = Array.from({ length: 18 }, (_, v) => [
  { from: `v${v}`, to: `v${(v + 3) % 18}`, similarity: 2 },
  { from: `v${v}`, to: `v${(v + 6) % 18}`, similarity: 1 },
  ...(v < 3 ? [{ from: `v${v}`, to: `v${v + 1}`, similarity: 0.25 }] : []),
]).flat();

export default {
  kmeans: [
    { params: { k: 3, restarts: 2 } },
    { title: 'by cosine', params: { k: 3, restarts: 1, distanceMeasure: 'cosine' } },
  ],
  'bisecting-kmeans': [{ params: { k: 3, restarts: 1 } }],
  'gaussian-mixture': [
    { params: { k: 2, tolerance: 1e-3 } },
    { title: 'diagonal', params: { k: 2, covariance: 'diagonal', tolerance: 1e-3 } },
  ],
  lda: [
    { params: { k: 3, iterations: 5 } },
    { title: 'online', params: { k: 2, iterations: 3, subsamplingRate: 0.5 } },
  ],
  'power-iteration': [{ params: { k: 3, tolerance: 1e-3 }, rows: edges }],
};
