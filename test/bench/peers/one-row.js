// Our side of the one-row case, in a process of its own: the same work as one-row.py.
import { readFileSync } from 'node:fs';
import { train } from '../../../dist/sdk.js';
import { parseLines } from '../../support/cli.js';

const [path, seconds] = process.argv.slice(2);
const labelled = parseLines(readFileSync(path, 'utf8'));
const rows = labelled.map((row) =>
  Object.fromEntries(Object.entries(row).filter(([name]) => name !== 'label')),
);
const numbers = Object.keys(rows[0]).filter((name) => typeof rows[0][name] === 'number');
const stages = [{ use: 'standard-scaler', inputs: numbers }, { use: 'one-hot' }, { use: 'svm' }];
const { model } = await train({ source: labelled, stages, blocks: 1 }, { threads: 1 });

function microsecondsForARow() {
  const started = process.cpuUsage();
  for (let calls = rows.length; ; calls += rows.length) {
    for (const row of rows) model.predict([row]);
    const { user, system } = process.cpuUsage(started);
    if (user + system >= seconds * 1e6) return (user + system) / calls;
  }
}

microsecondsForARow();
const microseconds = microsecondsForARow();
const correct = model.predict(rows).filter(({ prediction }, i) => prediction === labelled[i].label);
console.log(JSON.stringify({ microseconds, accuracy: correct.length / rows.length }));
