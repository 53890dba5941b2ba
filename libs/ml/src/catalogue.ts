import { als } from './als/als.js';
import { imputer } from './features/imputer.js';
import { knn } from './neighbors/knn.js';
import { sos } from './neighbors/sos.js';
import { standardScaler } from './scaling/standard-scaler.js';
import type { Stage } from './stage.js';
import { svm } from './svm/svm.js';
import { countVectorizer } from './text/count-vectorizer.js';
import { hashingTf } from './text/hashing-tf.js';
import { idf } from './text/idf.js';
import { tokenizer } from './text/tokenizer.js';
import { decisionTree } from './trees/decision-tree.js';
import { gbt } from './trees/gbt.js';
import { randomForest } from './trees/random-forest.js';

/** The built-in stages by family, in the order of the reference page. */
// prettier-ignore
export const FAMILIES: Record<string, Stage[]> = {
  'Linear models': [
    svm,
  ],
  'Trees': [
    decisionTree,
    randomForest,
    gbt,
  ],
  'Other learners': [
  ],
  'Neighbours': [
    knn,
    sos,
  ],
  'Recommendation': [
    als,
  ],
  'Clustering': [
  ],
  'Patterns': [
  ],
  'Features': [
    standardScaler,
    imputer,
    tokenizer,
    countVectorizer,
    hashingTf,
    idf,
  ],
};
