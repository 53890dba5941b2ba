import type { DeploymentRecord } from '../state/records.js';
import type { Topics } from '../topics.js';

export function deadLetterTopicOf(output: string): string {
  return `${output}.dlq`;
}

/** A deployment that is deleted and made again goes on where it stopped, unless it has a new output. */
export function predictorGroupOf({ prefix }: Topics, { name, output }: DeploymentRecord): string {
  return `${prefix}.predictors.${name}.${output}`;
}
