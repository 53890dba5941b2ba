// `model.predict([row])` through standard-scaler, one-hot and svm, on the penguins: four numbers and two texts.
// Both sides count the CPU time of their whole process, after warming up for as long as they are measured.
import { writeFileSync } from 'node:fs';
import { penguins } from '../../support/data.js';
import { cached, inTurns, measure, peerScript, python } from '../harness.js';

const SECONDS = 1.5;

export default async function* () {
  const lines = penguins().map(({ Sex, ...features }) => `${JSON.stringify({ ...features, label: Sex })}\n`);
  const file = await cached('penguins.jsonl', (path) => writeFileSync(path, lines.join('')));
  const interpreter = python('scikit-learn', 'pandas');
  const [ours, theirs] = await inTurns([
    () => measure(process.execPath, [peerScript('one-row.js'), file, SECONDS]),
    () => measure(interpreter, [peerScript('one-row.py'), file, SECONDS], { OPENBLAS_NUM_THREADS: '1' }),
  ]);
  yield {
    work: 'One row through a pipeline, in process',
    peer: 'scikit-learn',
    ours: ours.microseconds,
    theirs: theirs.microseconds,
    unit: 'µs',
    aim: 0.02,
    note:
      `accuracy ${ours.accuracy.toFixed(3)} and ${theirs.accuracy.toFixed(3)}; ` +
      `${Math.round(ours.peakMb)} and ${Math.round(theirs.peakMb)} MB`,
  };
}
