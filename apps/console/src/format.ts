/** Values as people read them. */

export const NONE = '–';

export function count(value: number | null | undefined): string {
  return typeof value === 'number' ? Math.round(value).toLocaleString('en') : NONE;
}

export function plural(value: number, noun: string): string {
  return `${count(value)} ${noun}${value === 1 ? '' : 's'}`;
}

/** Four significant digits, and all of a whole part. */
export function figure(value: number | null | undefined): string {
  if (typeof value !== 'number') return NONE;
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-3 || size >= 1e9)) return value.toExponential(2).replace(/\.?0*e\+?/, 'e');
  return size >= 1000 ? count(value) : String(Number(value.toPrecision(4)));
}

export function percent(share: number): string {
  return `${Number((100 * share).toFixed(1))}%`;
}

export function bytes(value: number): string {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(1, value)) / 3));
  return `${Number((value / 1000 ** power).toPrecision(3))} ${['B', 'kB', 'MB', 'GB'][power]}`;
}

export function duration(ms: number): string {
  const seconds = Math.max(0, ms / 1000);
  if (seconds < 10) return `${seconds.toFixed(1)} s`;
  if (seconds < 120) return `${Math.floor(seconds)} s`;
  if (seconds < 7200) return `${Math.floor(seconds / 60)} min`;
  return seconds < 172_800 ? `${Math.floor(seconds / 3600)} h` : `${Math.floor(seconds / 86_400)} days`;
}

export function ago(time: string): string {
  const ms = Date.now() - Date.parse(time);
  return ms < 10_000 ? 'just now' : `${duration(ms)} ago`;
}

export function capitalized(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function textOf(value: unknown): string {
  if (typeof value === 'number') return figure(value);
  return typeof value === 'string' ? value : JSON.stringify(value);
}

/** The items of a list that was typed with commas, if there are any. */
export function listOf(text: string): string[] | undefined {
  const items = text.split(',').map((item) => item.trim());
  return items.some(Boolean) ? items.filter(Boolean) : undefined;
}

export function sourceOf(topic: string): string {
  return `kafka:${topic.trim().replace(/^kafka:/, '')}`;
}
