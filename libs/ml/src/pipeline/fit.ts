/** The driver of a whole pipeline: fits each stage on the output of those before it. */
import { type Dataset, defineStep } from '#engine';
import { type Field, fieldOf, InputError, type Schema, withColumns } from '#table';
import type { Fit, Progress, Slots } from '../stage.js';
import { checkWeights } from '../supervised/weights.js';
import { assembler } from './assemble.js';
import { featuresOf, fitEncoding, VECTOR, type VectorEncoding } from './encoding.js';
import { type FittedPipeline, type FittedStage, loadStage } from './fitted.js';
import { assignRoles, type Roles } from './roles.js';
import { type PipelineSpec, planStages, type PlannedStage } from './spec.js';

export interface PipelineFit {
  readonly pipeline: FittedPipeline;
  readonly converged: boolean;
  readonly objective?: number;
  readonly warnings: readonly string[];
}

/** Rows on their way through the stages. */
interface Flow extends Roles {
  readonly data: Dataset;
  readonly slots: ReadonlyMap<string, Slots>;
}

interface Run {
  readonly seed: number;
  readonly warnings: string[];
  readonly onProgress?: (progress: Progress) => void;
}

export async function fitPipeline(
  source: Dataset,
  spec: PipelineSpec,
  onProgress?: (progress: Progress) => void,
): Promise<PipelineFit> {
  const plan = planStages(spec.stages);
  if (source.rows === 0) throw new InputError('there are no rows to train on.');
  let flow: Flow = { ...assignRoles(source.schema, spec, plan), data: source, slots: new Map() };
  if (flow.weight !== undefined) await checkWeights(source, flow.weight);

  const run: Run = { seed: spec.seed, warnings: [], onProgress };
  const [stages, fits] = [[] as FittedStage[], [] as Fit<unknown>[]];
  const [read, written] = [new Set<string>(), new Set<string>()];
  for (const planned of plan) {
    const { fitted, fit } = await fitStage(flow, planned, stages.length, run);
    stages.push(fitted);
    fits.push(fit);
    for (const name of fitted.inputs) if (!written.has(name)) read.add(name);
    if (planned.stage.role === 'learner') break;
    for (const name of fit.outputs ?? [fitted.output]) written.add(name);
    const previous = flow.data;
    flow = await advance(flow, fitted, fit, stages.length < plan.length);
    if (previous !== source && previous !== flow.data) previous.release();
  }
  if (flow.data !== source) flow.data.release();

  const features = plan.at(-1)!.stage.role === 'learner' ? undefined : flow.features;
  for (const name of features ?? []) if (!written.has(name)) read.add(name);
  const { task, classes, objective, labels, optionalInputs = [] } = fits.at(-1)!;
  const inputs = scoringInputs(
    source.schema.filter(({ name }) => read.has(name) && !labels?.includes(name)),
    optionalInputs.filter(({ name }) => !written.has(name)),
  );
  const columns = source.schema.map(({ name }) => name);
  return {
    pipeline: { inputs, columns, labels: labels ?? flow.labels, task, classes, stages, features },
    converged: fits.every((fit) => fit.converged !== false),
    objective,
    warnings: [...new Set(run.warnings)],
  };
}

function scoringInputs(read: Schema, optional: Schema): Schema {
  const fields = new Map<string, Field>(
    read.map(({ name, kind, width, boolean }) => [name, { name, kind, width, boolean }]),
  );
  for (const field of optional)
    fields.set(field.name, { ...(fields.get(field.name) ?? field), optional: true });
  return [...fields.values()];
}

async function fitStage(
  flow: Flow,
  planned: PlannedStage,
  index: number,
  run: Run,
): Promise<{ fitted: FittedStage; fit: Fit<unknown> }> {
  const { stage, params } = planned;
  const { labels, weight } = flow;
  let { data } = flow;
  try {
    if (labels.length > 1 && stage.label && stage.label !== 'many')
      throw new InputError('it takes one label column.');
    const inputs = inputsOf(flow, planned);
    const isTaken = [...flow.features, ...labels].includes('features') && !inputs.includes('features');
    const output = planned.output ?? (isTaken ? `${stage.name}-${index + 1}` : 'features');
    const binding = { params, inputs, output, outputIsNamed: planned.output !== undefined };

    const encoding = stage.takes === 'vector' ? await fitEncoding(data, inputs, stage) : undefined;
    if (encoding)
      data = await data.map(assembleVector, { encoding, inputs, acceptsMissing: stage.acceptsMissing });
    const fit = await stage.fit({
      ...binding,
      ...(encoding && { inputs: [VECTOR] }),
      features: featuresOf(encoding ?? { sparse: false, parts: [] }, inputs, flow.slots),
      data,
      labels,
      weight,
      seed: run.seed,
      progress: (update) => run.onProgress?.({ stage: stage.name, ...update }),
      warn: (message) => run.warnings.push(`${stage.name}: ${message}`),
    });
    return { fit, fitted: { use: stage.name, ...binding, encoding, learned: fit.learned } };
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${stage.name}: ${error.message}`) : error;
  } finally {
    if (data !== flow.data) data.release();
  }
}

function inputsOf({ data, features }: Flow, { stage, params, inputs }: PlannedStage): readonly string[] {
  const fields = (inputs ?? features).map((name) => fieldOf(data.schema, name));
  const chosen = inputs ?? stage.defaultInputs?.(fields, params) ?? features;
  if (chosen.length === 0) throw new InputError('there are no feature columns for it to read.');
  return chosen;
}

/** The flow after a transformer: its outputs stand where its first input stood. */
async function advance(
  flow: Flow,
  fitted: FittedStage,
  fit: Fit<unknown>,
  needsRows: boolean,
): Promise<Flow> {
  const outputs = fit.outputs ?? [fitted.output];
  const fresh = outputs.filter((name) => !flow.features.includes(name));
  const first = flow.features.findIndex((name) => fitted.inputs.includes(name));
  const features = flow.features
    .toSpliced(first < 0 ? flow.features.length : first, 0, ...fresh)
    .filter((name) => outputs.includes(name) || !fitted.inputs.includes(name));
  const slots = new Map([...flow.slots, ...outputs.map((name) => [name, fit.slots ?? {}] as const)]);
  return { ...flow, features, slots, data: needsRows ? await flow.data.map(applyStage, fitted) : flow.data };
}

const assembleVector = defineStep(
  'pipeline.assemble',
  (
    { table, memory },
    input: { encoding: VectorEncoding; inputs: readonly string[]; acceptsMissing?: boolean },
  ) =>
    withColumns(table, [
      [VECTOR, assembler(input.encoding, input.inputs, input.acceptsMissing)(table, memory)],
    ]),
);

const applyStage = defineStep('pipeline.apply', ({ table, memory }, fitted: FittedStage) =>
  withColumns(table, loadStage(fitted)(table, memory)),
);
