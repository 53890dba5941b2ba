import { amounts, threeClasses, twoClasses } from '../samples.js';

const brief = { iterations: 12 };

export default {
  'naive-bayes': ['auto', 'multinomial', 'bernoulli', 'complement', 'gaussian'].map((modelType) => ({
    title: modelType,
    params: { modelType },
    rows: modelType === 'auto' ? twoClasses : threeClasses,
  })),
  mlp: [
    { title: 'two classes', params: { ...brief, hiddenLayers: 5 } },
    {
      title: 'three classes',
      rows: threeClasses,
      params: { ...brief, hiddenLayers: [5, 3], activation: 'tanh' },
    },
    { title: 'a quantity', rows: amounts, params: { ...brief, hiddenLayers: [7], activation: 'sigmoid' } },
  ],
  fm: [
    { title: 'two classes', params: brief },
    { title: 'three classes', rows: threeClasses, params: { ...brief, classWeight: 'balanced' } },
    { title: 'a quantity', rows: amounts, params: { ...brief, factorSize: 3 } },
  ],
};
