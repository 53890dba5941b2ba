/** A split of a data set. It costs a byte a row, and a view's rows are gathered only for as long as they are used. */
import { type Dataset, defineStep } from '#engine';
import { type Table, takeRows } from '#table';
import { allotQuotas, countStrata, dealer, type Quotas } from './deal.js';
import { emptyView, type Rule, rowsOfView, type View } from './plan.js';

/** The same rows, with each one's part as their state. */
export type Split = Dataset<Uint8Array>;

export async function splitRows(data: Dataset, rule: Rule): Promise<Split> {
  const quotas = rule.isExact ? allotQuotas(await data.collect(countBlock, rule), rule) : undefined;
  return data.withState(dealBlock, { rule, quotas });
}

/** Rows stay on their blocks and in their order. */
export async function gatherView(split: Split, view: View): Promise<Dataset> {
  const rows = await split.map(gatherBlock, view);
  if (rows.rows === 0) throw emptyView(view, split.rows);
  return rows;
}

const countBlock = defineStep('split.count', ({ table }, rule: Rule) => countStrata(table, rule));

const dealBlock = defineStep('split.deal', (block, { rule, quotas }: { rule: Rule; quotas?: Quotas[] }) =>
  block.memory.copy(dealer(rule, block, quotas?.[block.index])(block.table)),
);

const gatherBlock = defineStep<View, Table, Uint8Array>('split.gather', ({ table, state, memory }, view) => {
  const origins = rowsOfView(state, view);
  return { ...takeRows(table, origins, memory), origins };
});
