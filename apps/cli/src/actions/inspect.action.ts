import type { Inspection } from '#sdk';
import type { CommonFlags } from '../commands/flags.js';
import { brief, columns, count, report } from '../terminal/print.js';
import { openModel } from './open-model.js';

export async function inspect(reference: string, flags: CommonFlags): Promise<void> {
  report(flags, (await openModel(reference, flags)).model.inspect(), describe);
}

function describe({ formatVersion, digest, stages, lineage }: Inspection): string[] {
  return [
    ...columns([
      ['digest', digest],
      ['format', formatVersion],
      ['trained on', `${count(lineage.rows, 'row')} of ${String(lineage.spec.source)}`],
      ['converged', lineage.converged ? 'yes' : 'no'],
    ]),
    ...stages.flatMap(({ use, params, inputs, learned }) => [
      '',
      use,
      ...columns(
        [
          ['inputs', brief(inputs.map(({ name, as }) => (as ? `${name} (${as})` : name)))],
          ...[...Object.entries(params), ...Object.entries(learned)].flatMap(([name, value]) =>
            value === undefined ? [] : [[name, brief(value)]],
          ),
        ],
        '  ',
      ),
    ]),
  ];
}
