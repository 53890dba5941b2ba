// Exact kNN. Both sides' times cover building the index and searching it, and neither's cover files.
import { createReadStream, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { CLI } from '../../support/cli.js';
import { fashionMnist, SCALE, uniforms } from '../data.js';
import { CACHE, cached, inTurns, measure, peerScript, python } from '../harness.js';

const K = 5;

/** Points that are uniform in the 4-dimensional unit cube. */
function cube(seed) {
  const rows = Math.round(1_000_000 * SCALE);
  return cached(`cube-${rows}-${seed}.csv`, (path) => {
    const uniform = uniforms(seed);
    const line = () => Array.from({ length: 4 }, () => uniform().toFixed(7)).join(',');
    writeFileSync(path, `a,b,c,d\n${Array.from({ length: rows }, line).join('\n')}\n`);
  });
}

async function ours(files) {
  const out = join(CACHE, 'data', `neighbors-${process.pid}.jsonl`);
  const run = measure(process.execPath, [CLI, 'join', ...files, '--set', `k=${K}`, '--out', out, '--json']);
  let total = 0;
  for await (const line of createInterface({ input: createReadStream(out) })) {
    for (const { distance } of JSON.parse(line).neighbors) total += distance;
  }
  rmSync(out);
  return { ...run, searchSeconds: run.seconds.search, meanDistance: total / run.queries / K };
}

async function* beside(work, files, peers) {
  const interpreter = python('scikit-learn', 'pandas', 'faiss-cpu');
  const [us, ...others] = await inTurns([
    () => ours(files),
    ...peers.map(
      ({ method }) =>
        () =>
          measure(interpreter, [peerScript('neighbors.py'), method, ...files, K]),
    ),
  ]);
  for (const [i, them] of others.entries()) {
    const both = (field, digits) =>
      [us, them].map((run) => Number(run[field].toPrecision(digits))).join(' and ');
    yield {
      work: `${work}, ${us.queries.toLocaleString('en-US')} among ${us.rows.toLocaleString('en-US')}`,
      peer: peers[i].peer,
      ours: us.searchSeconds,
      theirs: them.searchSeconds,
      aim: peers[i].aim,
      note: `mean distance ${both('meanDistance', 8)}; ${both('peakMb', 3)} MB; whole run ${both('wallSeconds', 3)} s`,
    };
  }
}

export default async function* () {
  yield* beside(
    'kNN in 4 dimensions',
    [await cube(11), await cube(12)],
    [{ method: 'kd_tree', peer: "scikit-learn's k-d tree", aim: 0.5 }],
  );
  yield* beside(
    'kNN on Fashion-MNIST',
    [await fashionMnist('train'), await fashionMnist('t10k')],
    [
      { method: 'brute', peer: 'scikit-learn, brute force', aim: 3 },
      { method: 'faiss', peer: 'faiss, flat', aim: 2 },
    ],
  );
}
