import { SCALE, sparseData } from '../data.js';
import { race } from '../linear-race.js';

export default async function* () {
  // λ = 1 / rows is C = 1, which is everyone's default.
  const sparse = {
    file: await sparseData(),
    lambda: 1 / Math.round(700_000 * SCALE),
    intercept: false,
    aim: 0.8,
  };
  yield* race({
    ...sparse,
    work: 'SVM, large sparse',
    loss: 'hinge',
    peers: { 'LIBLINEAR -s 3': 'liblinear-3', 'scikit-learn, LinearSVC': 'linear-svc' },
  });
  yield* race({
    ...sparse,
    work: 'Logistic regression, large sparse',
    loss: 'logistic',
    peers: {
      'LIBLINEAR -s 0': 'liblinear-0',
      'LIBLINEAR -s 7': 'liblinear-7',
      'scikit-learn, lbfgs': 'lbfgs',
    },
  });
}
