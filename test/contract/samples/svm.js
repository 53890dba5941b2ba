import { threeClasses } from '../samples.js';

export default {
  svm: [
    { title: 'by CoCoA', params: { solver: 'cocoa', regularization: 0.1 } },
    { title: 'by Newton steps', params: { solver: 'newton', classWeight: 'balanced' } },
    { title: 'of three classes', params: { regularization: 0.1 }, rows: threeClasses },
  ],
};
