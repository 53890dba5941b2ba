import { Controller, Get, Inject, Param, Query, Req } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { type DeadLetter, recentDeadLetters } from '#cluster';
import { validate } from '#ml';
import { roleOf, Route } from '#service';
import { CoordinatorService } from './coordinator.service.js';

const listing = z.strictObject({
  limit: z.coerce.number().int().min(1).max(100).default(20).describe('How many to list.'),
});

@Controller('v1/deployments')
export class DeadLettersController {
  constructor(@Inject(CoordinatorService) private readonly cluster: CoordinatorService) {}

  @Get(':name/dead-letters')
  @Route({
    summary: "Lists a deployment's newest dead letters. Only an admin gets their keys and values.",
    query: listing,
  })
  async list(
    @Param('name') name: string,
    @Query() query: object,
    @Req() request: FastifyRequest,
  ): Promise<{ deadLetters: DeadLetter[] }> {
    const { limit } = validate(listing, { ...query }, 'parameter');
    const deployment = (await this.cluster.state()).deployment(name);
    const letters = await recentDeadLetters(this.cluster.coordinator.context.kafka, deployment, limit);
    const isAdmin = roleOf(request) === 'admin';
    return {
      deadLetters: letters.map((each) => (isAdmin ? each : { ...each, key: undefined, value: undefined })),
    };
  }
}
