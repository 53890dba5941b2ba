/** What the jobs on record have measured of a model's versions. */
import type { EvaluationResult } from '../jobs/evaluation.js';
import type { TuneResult } from '../jobs/tuning.js';
import type { JobRecord } from './records.js';
import type { State } from './state.js';

export interface VersionEvaluation {
  readonly version: number;
  /** An evaluate job, the search that chose the version, or a standing job's gate or fit. */
  readonly by: 'evaluate' | 'tune' | 'gate' | 'fit';
  readonly job: string;
  readonly source: string;
  readonly measuredAt: string;
  readonly rows?: number;
  readonly metrics: Readonly<Record<string, number>>;
}

type Measured = Omit<VersionEvaluation, 'job' | 'source'>;

/** Newest first. */
export function evaluationsOf(state: State, name: string): VersionEvaluation[] {
  const versions = new Set(
    state.registry.versions(state.registry.model(name).name).map((each) => each.version),
  );
  return state
    .allJobs()
    .flatMap((job) =>
      [...inResult(job, name), ...inCycles(job, name)].map((each) => ({
        ...each,
        job: job.id,
        source: job.spec.source,
      })),
    )
    .filter(({ version }) => versions.has(version))
    .sort((a, b) => b.measuredAt.localeCompare(a.measuredAt));
}

function inResult(
  { spec, modelVersion, result, finishedAt: measuredAt }: JobRecord,
  name: string,
): Measured[] {
  if (!result || !measuredAt) return [];
  if (spec.kind === 'evaluate' && modelVersion?.startsWith(`${name}@`)) {
    const { rows, metrics } = result as EvaluationResult;
    return [
      { version: Number(modelVersion.slice(name.length + 1)), by: 'evaluate', measuredAt, rows, metrics },
    ];
  }
  const tuned = result as TuneResult & { name: string; version: number };
  if (spec.kind !== 'tune' || spec.retrain || tuned.name !== name) return [];
  const { version, rows, metric, ranking } = tuned;
  return [{ version, by: 'tune', measuredAt, rows, metrics: { [metric]: ranking[0].score! } }];
}

function inCycles({ spec, standing }: JobRecord, name: string): Measured[] {
  if (spec.name !== name || !standing) return [];
  return standing.cycles.flatMap(({ version, finishedAt: measuredAt, gate, rows, metrics }): Measured[] => {
    if (version === undefined) return [];
    if (gate?.challenger !== undefined)
      return [
        { version, by: 'gate', measuredAt, rows: gate.rows, metrics: { [gate.metric]: gate.challenger } },
      ];
    return metrics ? [{ version, by: 'fit', measuredAt, rows, metrics }] : [];
  });
}
