import { CLI } from '../../support/cli.js';
import { inTurns, measure } from '../harness.js';

/** Loading extra certificates would slow both sides, and flatter the ratio. */
const BARE = { NODE_EXTRA_CA_CERTS: undefined };

export default async function* () {
  const [ours, bare] = await inTurns(
    [
      [CLI, '--help'],
      ['-e', '0'],
    ].map((args) => () => measure(process.execPath, args, BARE)),
    15,
  );
  yield {
    work: '`millrace --help`',
    peer: '`node -e 0`',
    ours: ours.wallSeconds * 1000,
    theirs: bare.wallSeconds * 1000,
    unit: 'ms',
    aim: 3,
  };
}
