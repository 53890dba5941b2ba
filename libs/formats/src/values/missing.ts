/** The spellings of "no value". */

const ANYWHERE = new Set(['NA', 'N/A', 'n/a', '#N/A', '<NA>', 'NaN', 'nan', 'null', 'NULL', '\\N', '?']);
/** Among words these may be words, such as "None" for a kind of garage. */
const AMONG_NUMBERS = /^(na|n\/a|[+-]?nan|null|none|nil|\.)$/i;

export class MissingValues {
  private readonly markers: ReadonlySet<string>;

  /** Markers that are given replace the usual ones. */
  constructor(readonly given?: readonly string[]) {
    this.markers = given ? new Set(given) : ANYWHERE;
  }

  amongText(text: string): boolean {
    return text === '' || this.markers.has(text);
  }

  amongNumbers(text: string): boolean {
    return this.amongText(text) || (!this.given && AMONG_NUMBERS.test(text));
  }
}

export const USUAL_MISSING = new MissingValues();
