// Runs the cases whose file names contain any of the arguments, or all, and prints a Markdown table.
//
// A case is a module whose default export is an async generator of rows:
//   { work, peer, ours, theirs, unit = 's', aim, note }
// `aim` is the most that ours / theirs may be or, with no peer, the most that `ours` may be.
import { readdirSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { Unavailable } from './harness.js';

const wanted = process.argv.slice(2);
const folder = new URL('cases/', import.meta.url);
const files = readdirSync(folder).filter(
  (file) => file.endsWith('.bench.js') && (wanted.length === 0 || wanted.some((word) => file.includes(word))),
);
if (files.length === 0) throw new Error(`No case matches. There are: ${readdirSync(folder).join(', ')}`);

const figure = (value) =>
  Number(value.toPrecision(3)).toLocaleString('en-US', { maximumSignificantDigits: 3 });

function line({ work, peer = '', ours, theirs, unit = 's', aim, note = '' }) {
  const ratio = theirs === undefined ? undefined : ours / theirs;
  const verdict =
    aim === undefined
      ? ''
      : `${aim}${ratio === undefined ? ` ${unit}` : ''}, ${(ratio ?? ours) <= aim ? 'met' : '**missed**'}`;
  const amount = (value) => (value === undefined ? '' : `${figure(value)} ${unit}`);
  return `| ${[work, peer, amount(ours), amount(theirs), ratio === undefined ? '' : figure(ratio), verdict, note].join(' | ')} |`;
}

console.log(
  `${cpus()[0].model}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GB, Node ${process.versions.node}\n`,
);
console.log(`| Work | Peer | Ours | Theirs | Ratio | Aim | Quality and memory |\n${'| --- '.repeat(7)}|`);
for (const file of files) {
  try {
    for await (const row of (await import(new URL(file, folder))).default()) console.log(line(row));
  } catch (error) {
    console.error(`${file} did not run: ${error instanceof Unavailable ? error.message : error.stack}`);
    if (!(error instanceof Unavailable)) process.exitCode = 1;
  }
}
