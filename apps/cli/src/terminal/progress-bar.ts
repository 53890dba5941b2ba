import type { Progress } from '#ml';
import { formatNumber, printable, warn } from './print.js';

const WIDTH = 24;
const REDRAW_EVERY_MS = 60;

/** Draws only on a terminal. */
export class ProgressBar {
  private drawnMs = -Infinity;
  private first?: Progress;
  private notice?: string;

  constructor(
    private readonly out: Pick<NodeJS.WriteStream, 'isTTY' | 'columns' | 'write'> = process.stderr,
  ) {}

  update(progress: Progress): void {
    const { stage, iteration, objective, gap, tolerance } = progress;
    if (this.first?.stage !== stage || iteration < this.first.iteration) this.first = progress;
    if (!this.out.isTTY || performance.now() - this.drawnMs < REDRAW_EVERY_MS) return;
    this.drawnMs = performance.now();
    const filled = Math.round(WIDTH * shareDone(progress, this.first));
    const parts = [`${stage} ${'█'.repeat(filled)}${'░'.repeat(WIDTH - filled)} round ${iteration}`];
    if (typeof gap === 'number')
      parts.push(`gap ${gap.toExponential(1)}${tolerance ? ` → ${tolerance.toExponential(0)}` : ''}`);
    if (typeof objective === 'number') parts.push(`objective ${formatNumber(objective)}`);
    this.out.write(`\r${printable(parts.join('  ')).slice(0, (this.out.columns || 80) - 1)}\x1b[K`);
  }

  /** Says once why nothing is happening. */
  explain(notice: string | undefined): void {
    if (notice && notice !== this.notice) {
      this.clear();
      warn(notice);
    }
    this.notice = notice;
  }

  clear(): void {
    if (this.drawnMs > -Infinity) this.out.write('\r\x1b[K');
  }
}

/** A gap falls by orders of magnitude, so the bar counts those. */
function shareDone({ iteration, iterations, gap, tolerance }: Progress, first: Progress): number {
  const byGap =
    gap && tolerance && first.gap ? Math.log(first.gap / gap) / Math.log(first.gap / tolerance) : 0;
  return Math.min(1, Math.max(iteration / iterations || 0, byGap || 0));
}

export async function withProgress<T>(work: (bar: ProgressBar) => Promise<T>): Promise<T> {
  const bar = new ProgressBar();
  return work(bar).finally(() => bar.clear());
}
