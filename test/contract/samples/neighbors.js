import { amounts, threeClasses, unlabelled } from '../samples.js';

export default {
  knn: [
    { title: 'voting', rows: threeClasses },
    { title: 'averaging by a tree', rows: amounts, params: { vote: 'distance', useQuadTree: true } },
    { title: 'with no label', rows: unlabelled, params: { distanceMetric: 'manhattan' } },
  ],
  sos: [{ params: { perplexity: 10 } }],
};
