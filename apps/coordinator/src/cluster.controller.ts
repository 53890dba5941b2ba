import { Controller, Get, Inject } from '@nestjs/common';
import { workerGroupOf } from '#cluster';
import type { GroupMember } from '#kafka';
import { describeCatalogue, type StageDescription } from '#ml';
import { Attachment, Host, openApiDocument, Route, VERSION } from '#service';

/** What the cluster is made of, and what it can do. */
@Controller()
export class ClusterController {
  constructor(
    @Inject(Attachment) private readonly attachment: Attachment,
    @Inject(Host) private readonly host: Host,
  ) {}

  @Get('v1/workers')
  @Route({ summary: 'Lists the workers. Block b is with the one that has partition b mod `partitions`.' })
  async workers(): Promise<{ workers: GroupMember[]; partitions: number }> {
    const { context, layout } = this.attachment;
    return {
      workers: await context.kafka.members(workerGroupOf(context.topics)),
      partitions: layout.shufflePartitions,
    };
  }

  @Get('v1/stages')
  @Route({ summary: 'Lists the stages with their parameters.' })
  stages(): { stages: StageDescription[] } {
    return { stages: describeCatalogue() };
  }

  @Get('openapi.json')
  @Route({ summary: 'This document.' })
  openApi(): object {
    return openApiDocument(this.host.routes, VERSION);
  }
}
