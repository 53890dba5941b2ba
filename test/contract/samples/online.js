import { amounts, threeClasses } from '../samples.js';

const classifier = [{}, { title: 'of three classes', rows: threeClasses }];

export default {
  'online-logistic-regression': classifier,
  'online-svm': classifier,
  'online-linear-regression': [{ rows: amounts }],
  'online-standard-scaler': [{ params: { center: true } }],
};
