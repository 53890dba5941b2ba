import { type Block, type Dataset, defineStep } from '#engine';
import { InputError, numbersOf, quote, RowError } from '#table';

/** The block's row weights, which are all 1 if no column is named. */
export function weightsOf({ table, memory }: Block, column: string | undefined): Float64Array {
  return column === undefined ? memory.f64(table.rows).fill(1) : numbersOf(table, column);
}

export async function totalWeight(data: Dataset, column: string | undefined): Promise<number> {
  return column === undefined ? data.rows : data.aggregate(sumWeights, column);
}

export async function checkWeights(data: Dataset, column: string): Promise<void> {
  if ((await totalWeight(data, column)) === 0) throw new InputError(`every weight in ${quote(column)} is 0.`);
}

const sumWeights = defineStep('weights.sum', ({ table }, column: string) =>
  numbersOf(table, column).reduce((total, weight, row) => {
    if (weight >= 0 && weight < Infinity) return total + weight;
    throw new RowError(
      row,
      `the weight in ${quote(column)} is ${weight}. Weights must be 0 or more, and finite.`,
    );
  }, 0),
);
