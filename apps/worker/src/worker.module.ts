import { Module } from '@nestjs/common';
import { resourcesFrom, Worker } from '#cluster';
import { createBudget, ThreadPool } from '#engine';
import { Attachment, Duty, Host } from '#service';
import { watchWorker } from './worker.metrics.js';

function createWorker({ settings, env, metrics, signal }: Host, { context, layout }: Attachment): Worker {
  const { threads, memoryBytes } = resourcesFrom(env);
  const budget = createBudget(memoryBytes);
  const worker: Worker = new Worker(
    context,
    {
      layout,
      checkpointEveryMs: settings.MILLRACE_CHECKPOINT_EVERY_MS,
      openPool: () => new ThreadPool({ threads, useThisThread: false, budget }),
      ...watchWorker(metrics, budget, () => worker),
    },
    signal,
  );
  return worker;
}

@Module({
  providers: [{ provide: Duty, useFactory: createWorker, inject: [Host, Attachment] }],
  exports: [Duty],
})
export class WorkerModule {}
