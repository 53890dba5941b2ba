export { allotQuotas, countStrata, dealer, type Strata } from './deal.js';
export { emptyView, planSplit, rowsOfView, type SplitPlan, splitOptions } from './plan.js';
