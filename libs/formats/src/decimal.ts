const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?$/;

/**
 * A finite number in plain or exponent notation. `Number` alone would also take "", "0x1F" and "Infinity".
 * Minus zero is zero, as it is once JSON has carried it.
 */
export function parseDecimal(text: string): number | undefined {
  const value = Number(text);
  return Number.isFinite(value) && DECIMAL.test(text) ? value + 0 : undefined;
}
