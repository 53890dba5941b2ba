import type { JobView } from '#sdk';
import { columns, formatNumber } from '../terminal/print.js';

/** A standing job's latest cycles, with the gate's scores and decisions. */
export function describeCycles({ standing }: JobView): string[] {
  if (!standing?.cycles.length) return [];
  return [
    '',
    ...columns([
      ['CYCLE', 'VERSION', 'ROWS', 'METRIC', 'CHALLENGER', 'LIVE', 'DECISION', 'WHY'],
      ...standing.cycles.map(({ number, version, rows, gate, decision, reason }) => [
        number,
        version,
        rows,
        gate?.metric,
        gate?.challenger,
        gate?.live === undefined ? undefined : `${formatNumber(gate.live)} (@${gate.liveVersion})`,
        decision,
        reason,
      ]),
    ]),
  ];
}
