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
          ...rowsOf(params, (name) => name),
          ...rowsOf(learned, (name) => (params[name] === undefined ? name : `${name}, learned`)),
        ],
        '  ',
      ),
    ]),
  ];
}

function rowsOf(values: object, labelOf: (name: string) => string): string[][] {
  return Object.entries(values).flatMap(([name, value]) =>
    value === undefined ? [] : [[labelOf(name), brief(value)]],
  );
}
