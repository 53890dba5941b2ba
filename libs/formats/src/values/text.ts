/** An accent is the same whether it was stored with its letter or, as macOS does, after it. */
export function composed(text: string): string {
  return /[\u0300-\uffff]/.test(text) ? text.normalize('NFC') : text;
}

const FORMULA = /^(?:['\s]*[=+\-@＝＋－＠]|'*[\t\r\n])/;

/** An apostrophe keeps a spreadsheet from running text as a formula. */
export function guardFormula(text: string): string {
  return FORMULA.test(text) ? `'${text}` : text;
}

export function unguardFormula(text: string): string {
  return text.startsWith("'") && FORMULA.test(text) ? text.slice(1) : text;
}
