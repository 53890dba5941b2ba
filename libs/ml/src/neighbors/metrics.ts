/** The distances that `knn` knows by name. An extension adds its own with `registerMetric`. */
import { KERNEL_METRICS } from '#kernels';
import { InputError, quote, suggest } from '#table';

/** A distance between two rows. It runs on every worker, so it reads nothing else. */
export interface Metric {
  readonly name: string;
  /** Finite, and 0 or more. The arrays are used again for the next pair. */
  distance(query: Float64Array, point: Float64Array): number;
}

/** How to measure. `p` is Minkowski's exponent. */
export interface Measure {
  readonly distanceMetric: string;
  readonly p: number;
}

const ownMetrics = new Map<string, Metric>();

export function registerMetric(metric: Metric): void {
  if (typeof metric?.name !== 'string' || typeof metric.distance !== 'function') {
    throw new InputError('a metric needs a name and the function distance.');
  }
  if (metricNames().includes(metric.name)) {
    throw new InputError(`there is already a metric named ${quote(metric.name)}.`);
  }
  ownMetrics.set(metric.name, metric);
}

export function metricNames(): string[] {
  return [...KERNEL_METRICS, ...ownMetrics.keys()];
}

export function noSuchMetric(name: string): string {
  return (
    `there is no metric ${quote(name)} in this process. ${suggest(name, metricNames())} ` +
    'For one of your own, name its module in MILLRACE_EXTENSIONS on every process'
  );
}

export function ownMetric(name: string): Metric {
  const metric = ownMetrics.get(name);
  if (metric) return metric;
  throw new InputError(`${noSuchMetric(name)}.`);
}

/** The kernels' code for the metric, or -1 for one that they do not know. */
export function metricCode({ distanceMetric, p }: Measure): number {
  const alias = distanceMetric === 'minkowski' && { 1: 'manhattan', 2: 'euclidean' }[p];
  return (KERNEL_METRICS as readonly string[]).indexOf(alias || distanceMetric);
}

/** Past this order, the largest gap is nearly as tight a bound, and much cheaper. */
const MAX_ORDER = 16;

/** The whole order of the norm that rules points out, where 0 stands for the largest gap. */
export function orderOf({ distanceMetric, p }: Measure): number {
  if (distanceMetric === 'minkowski') return p > MAX_ORDER ? 0 : Math.ceil(p);
  return distanceMetric === 'manhattan' ? 1 : distanceMetric === 'chebyshev' ? 0 : 2;
}
