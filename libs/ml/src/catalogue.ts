import { standardScaler } from './scaling/standard-scaler.js';
import type { Stage } from './stage.js';
import { svm } from './svm/svm.js';

/** The built-in stages by family, in the order of the reference page. */
// prettier-ignore
export const FAMILIES: Record<string, Stage[]> = {
  'Linear models': [
    svm,
  ],
  'Trees': [
  ],
  'Other learners': [
  ],
  'Neighbours': [
  ],
  'Recommendation': [
  ],
  'Clustering': [
  ],
  'Patterns': [
  ],
  'Features': [
    standardScaler,
  ],
};
