import type { WaitOptions } from '#sdk';
import { withProgress } from '../terminal/progress-bar.js';

/** Shows a job's progress while `work` waits for it. */
export function watching<T>(work: (options: WaitOptions) => Promise<T>): Promise<T> {
  return withProgress((bar) =>
    work({
      onUpdate({ id, progress, waiting }) {
        bar.explain(waiting && `job ${id} is ${waiting}`);
        if (progress) bar.update(progress);
      },
    }),
  );
}
