/** One spelling for what looks the same: an accent stored after its letter, as on macOS, and a no-break space. */
export function composed(text: string): string {
  return /\u00a0|[\u0300-\uffff]/.test(text) ? text.normalize('NFC').replaceAll('\u00a0', ' ') : text;
}

const FORMULA = /^(?:['\s]*[=+\-@＝＋－＠]|'*[\t\r\n])/;

/** An apostrophe keeps a spreadsheet from running text as a formula. */
export function guardFormula(text: string): string {
  return FORMULA.test(text) ? `'${text}` : text;
}

export function unguardFormula(text: string): string {
  return text.startsWith("'") && FORMULA.test(text) ? text.slice(1) : text;
}
