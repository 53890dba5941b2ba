import { hasShared, sharedFile } from '../../support/data.js';
import { Unavailable } from '../harness.js';
import { race } from '../linear-race.js';

export default async function* () {
  if (!hasShared) throw new Unavailable('a9a is missing. Point MILLRACE_TEST_SHARED at the shared data');
  const a9a = { file: sharedFile('a9a.gz'), lambda: 1e-4 };
  // LIBLINEAR has one thread. On so few rows a second one costs us more to warm up than it saves.
  for (const threads of [1, 2]) {
    const work = `SVM, a9a, ${threads === 1 ? 'one thread' : 'two threads'}`;
    yield* race({
      ...a9a,
      work,
      threads,
      loss: 'hinge',
      intercept: false,
      peers: { 'LIBLINEAR -s 3': 'liblinear-3' },
      aim: 2,
    });
  }
  yield* race({
    ...a9a,
    work: 'Logistic regression, a9a',
    loss: 'logistic',
    intercept: true,
    peers: { 'scikit-learn, lbfgs': 'lbfgs', 'scikit-learn, newton-cholesky': 'newton-cholesky' },
    aim: 1.5,
  });
}
