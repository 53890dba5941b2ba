import { Module } from '@nestjs/common';
import { Coordinator } from '#cluster';
import { Attachment, Duty, Host } from '#service';
import { ClusterController } from './cluster.controller.js';
import { ConsoleController } from './console.controller.js';
import { watchCoordinator } from './coordinator.metrics.js';
import { CoordinatorService } from './coordinator.service.js';
import { DeadLettersController } from './dead-letters.controller.js';
import { DeploymentsController } from './deployments.controller.js';
import { JobsController } from './jobs.controller.js';
import { ModelsController } from './models.controller.js';
import { VersionsController } from './versions.controller.js';

function createCoordinator(
  { settings, metrics, signal }: Host,
  { context, layout }: Attachment,
): Coordinator {
  const coordinator: Coordinator = new Coordinator(
    context,
    {
      layout,
      allowedTopics: settings.MILLRACE_ALLOWED_TOPICS,
      maxWorkerLosses: settings.MILLRACE_MAX_WORKER_LOSSES,
      ...watchCoordinator(metrics, () => coordinator),
    },
    signal,
  );
  return coordinator;
}

@Module({
  controllers: [
    JobsController,
    ModelsController,
    VersionsController,
    DeploymentsController,
    DeadLettersController,
    ClusterController,
    ConsoleController,
  ],
  providers: [
    { provide: Coordinator, useFactory: createCoordinator, inject: [Host, Attachment] },
    { provide: Duty, useExisting: Coordinator },
    CoordinatorService,
  ],
  exports: [Duty],
})
export class CoordinatorModule {}
