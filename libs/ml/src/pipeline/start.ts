/** Warm starts: which stages of a pipeline may begin from what an earlier model of it learned. */
import { isDeepStrictEqual } from 'node:util';
import { pack } from '#engine';
import { stageNamed } from '../registry.js';
import type { FittedPipeline, FittedStage } from './fitted.js';

type Place = Pick<FittedStage, 'use' | 'inputs' | 'encoding'>;

/**
 * What `earlier` learned at the place that comes after the stages `before`, if that still means the same: the
 * stage predicts the same labels from the same entries in the same order.
 */
export function startFor(
  earlier: FittedPipeline,
  before: readonly FittedStage[],
  place: Place,
  labels: readonly string[],
): unknown {
  const twin = earlier.stages.at(before.length);
  const { warmStarts, label } = stageNamed(place.use);
  if (!twin || !warmStarts || !isSamePlace(twin, place)) return undefined;
  if (label && label !== 'optional' && !isDeepStrictEqual(labels, earlier.labels)) return undefined;
  return before.every((stage, i) => writesAlike(stage, earlier.stages[i])) ? twin.learned : undefined;
}

function isSamePlace(a: Place, b: Place): boolean {
  return isDeepStrictEqual([a.use, a.inputs, a.encoding?.parts], [b.use, b.inputs, b.encoding?.parts]);
}

/** A new vocabulary or new principal components would give each weight to another feature. */
function writesAlike(a: FittedStage, b: FittedStage): boolean {
  return (
    isSamePlace(a, b) &&
    (stageNamed(a.use).keepsEntries || isDeepStrictEqual(pack(a.learned), pack(b.learned)))
  );
}
