// A linear classifier beside its peers, each run to the same objective.
//
// Tolerances mean different things to different solvers. So a tight run first finds the optimum, and each
// contender, ours too, is then timed at the loosest tolerance that brings it near enough to that.
import { scratch } from '../support/data.js';
import { inTurns, measure, measureMillrace, peerScript, python } from './harness.js';

const TOLERANCES = [1, 0.1, 0.01, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7].flatMap((decade) =>
  [5, 2, 1].map((digit) => Number((digit * decade).toPrecision(1))),
);

const LOSSES = {
  hinge: { stage: 'svm', penalty: 'regularization', within: 1e-3, tight: 1e-4 },
  logistic: { stage: 'logistic-regression', penalty: 'l2', within: 1e-4, tight: 1e-8 },
};

/** `peers` maps a name in the table to one that `peers/linear.py` knows. */
export async function* race({ work, loss, file, lambda, intercept, peers, aim, threads }) {
  const { stage, penalty, within, tight } = LOSSES[loss];
  const interpreter = python('scikit-learn', 'liblinear-official');
  const ours = (tolerance) => {
    const settings = Object.entries({ [penalty]: lambda, intercept, tolerance });
    const flags = settings.flatMap((setting) => ['--set', setting.join('=')]);
    const args = ['train', stage, file, ...flags, '--out', scratch('model')];
    return { ...measureMillrace(args, { MILLRACE_THREADS: threads }), tolerance };
  };
  const target = ours(tight).objective * (1 + within);
  const theirs = (peer, tolerances) =>
    measure(interpreter, [
      peerScript('linear.py'),
      peer,
      loss,
      file,
      lambda,
      intercept,
      target,
      ...tolerances,
    ]);

  const ourTolerance = TOLERANCES.find((each) => each <= 20 * within && ours(each).objective <= target);
  const rivals = Object.values(peers).map((peer) => {
    const { tolerance } = theirs(peer, TOLERANCES);
    return () => theirs(peer, [tolerance]);
  });
  const [mine, ...others] = await inTurns([() => ours(ourTolerance), ...rivals]);
  for (const [i, peer] of Object.keys(peers).entries()) {
    const both = (show) => [mine, others[i]].map(show).join(' and ');
    yield {
      work,
      peer,
      ours: mine.fitSeconds,
      theirs: others[i].fitSeconds,
      aim,
      note:
        `objective ${both((run) => run.objective.toPrecision(6))} at tolerance ${both((run) => run.tolerance)}; ` +
        `read ${both((run) => run.readSeconds.toFixed(2))} s; ${both((run) => run.peakMb.toFixed(0))} MB`,
    };
  }
}
