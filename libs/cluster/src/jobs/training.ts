import { fitPipeline, planStages, profileOf, textColumnsOf } from '#ml';
import { LoadedModel } from '../model.js';
import { checkRetraining } from '../standing/options.js';
import { doubtsAboutCategories } from './doubtful-categories.js';
import { trainingExpectations } from './expectations.js';
import { History } from './history.js';
import type { JobKind, LoadedRows } from './kind.js';
import { type TrainSpec, trainSpec } from './spec.js';

export interface TrainResult {
  /** SHA-256 of what was learned, and of nothing else. */
  readonly digest: string;
  readonly rows: number;
  readonly blocks: number;
  /** The trips from the driver to the blocks and back, reading and the profile aside. */
  readonly rounds: number;
  readonly converged: boolean;
  readonly objective?: number;
  readonly seconds: { readonly read: number; readonly fit: number };
  /** The source columns that the model reads, and what each holds. */
  readonly features: readonly { readonly name: string; readonly kind: string; readonly width?: number }[];
  readonly skipped?: LoadedRows['skipped'];
  readonly warnings: readonly string[];
}

export const training: JobKind<TrainSpec, TrainResult> = {
  spec: trainSpec,
  check(spec) {
    planStages(spec.stages);
    checkRetraining(spec);
  },

  async drive(spec, workshop) {
    const startedMs = workshop.nowMs();
    const parameters = planStages(spec.stages).map(({ params }) => params);
    const expected = { ...trainingExpectations(spec, parameters), text: textColumnsOf(spec) };
    const { data, frozen, skipped, indexBase } = await workshop.load(0, expected);
    const [loadedMs, readRounds] = [workshop.nowMs(), data.session.rounds];

    const { start } = workshop;
    const history = new History();
    const { pipeline, converged, objective, warnings, isWarm } = await fitPipeline(
      data,
      { ...spec, start: start?.model.pipeline },
      (update) => {
        history.add(update);
        workshop.progress(update);
      },
    );
    const [fittedMs, fitRounds] = [workshop.nowMs(), data.session.rounds - readRounds];
    const profile = await profileOf(data, pipeline, spec.seed);
    const { rows, blocks } = data;
    const lineage = {
      spec: { ...spec, blocks, ...(indexBase === 0 && { read: { ...spec.read, indexBase } }) },
      source: frozen,
      ...(start && isWarm && { start: { digest: start.model.digest, model: start.id } }),
      rows,
      converged,
      objective,
      history: history.points,
    };
    const model = new LoadedModel({ pipeline, lineage, profile });
    const result: TrainResult = {
      digest: model.digest,
      rows,
      blocks,
      rounds: fitRounds,
      converged,
      objective,
      seconds: { read: (loadedMs - startedMs) / 1000, fit: (fittedMs - loadedMs) / 1000 },
      features: pipeline.inputs
        .filter(({ name, optional }) => !optional || pipeline.columns.includes(name))
        .map(({ name, kind, width }) => ({ name, kind, width })),
      skipped,
      warnings: [...doubtsAboutCategories(pipeline, spec.read?.text), ...warnings],
    };
    return { result, model };
  },
};
