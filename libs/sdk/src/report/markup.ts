/** Templates in which whatever is not itself markup is text, and is escaped. */

export class Markup {
  constructor(readonly source: string) {}
}

export type Content = Markup | string | number | false | undefined | readonly Content[];

export function markup(literals: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(literals.reduce((source, literal, i) => source + sourceOf(contents[i - 1]) + literal));
}

function sourceOf(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (typeof content === 'object') return content.map(sourceOf).join('');
  if (content === undefined || content === false) return '';
  return String(content).replace(/[&<>"']/g, (special) => `&#${special.charCodeAt(0)};`);
}

/** Four significant digits, but every digit of a whole part. */
export function figureOf(value: number): string {
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e12)) return value.toExponential(2);
  return value.toLocaleString(
    'en-US',
    size < 1000 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 0 },
  );
}

/** Shares keep four decimals, so that a column of them lines up. */
export function metricFigureOf(value: number): string {
  const size = Math.abs(value);
  return size === 0 || (size >= 0.01 && size <= 1) ? value.toFixed(4) : figureOf(value);
}
