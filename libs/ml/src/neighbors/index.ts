export { type JoinPage, joinPages, joinResults } from './join-pages.js';
export { joinNearest, planJoin } from './join.js';
export { type Metric, registerMetric } from './metrics.js';
export type { Nearest } from './search.js';
