import { Body, Controller, Get, Header, Inject, Param, Post } from '@nestjs/common';
import {
  evaluationsOf,
  type ModelRecord,
  predictRequest,
  scoreRequest,
  type VersionEvaluation,
  versionId,
} from '#cluster';
import { type FittedPipeline, validate } from '#ml';
import { Route } from '#service';
import { CoordinatorService } from './coordinator.service.js';

/** The coordinator's thread also drives jobs, so it scores no more than someone would try by hand. */
const trial = predictRequest.extend({
  records: predictRequest.shape.records.max(1, 'expected one record. Send more to a predictor'),
});

/** What helps to choose between the versions of a model. */
@Controller('v1/models/:name')
export class VersionsController {
  constructor(@Inject(CoordinatorService) private readonly cluster: CoordinatorService) {}

  @Get('aliases')
  @Route({ summary: 'Lists the versions that each alias has named. A rollback drops the last.' })
  async aliases(@Param('name') name: string): Promise<Pick<ModelRecord, 'aliases'>> {
    return { aliases: (await this.cluster.state()).registry.model(name).aliases };
  }

  @Get('evaluations')
  @Route({ summary: "Lists what the jobs on record have measured of a model's versions, newest first." })
  async evaluations(@Param('name') name: string): Promise<{ evaluations: VersionEvaluation[] }> {
    return { evaluations: evaluationsOf(await this.cluster.state(), name) };
  }

  @Get('versions/:version/signature')
  @Route({ summary: 'Shows the columns that a version reads, and what it predicts.' })
  async signature(
    @Param('name') name: string,
    @Param('version') tag: string,
  ): Promise<Pick<FittedPipeline, 'inputs' | 'labels' | 'task' | 'classes'>> {
    const { registry } = await this.cluster.state();
    const { inputs, labels, task, classes } = (await registry.load(registry.resolve(`${name}@${tag}`)))
      .pipeline;
    return { inputs, labels, task, classes };
  }

  @Post('versions/:version/predict')
  @Route({
    summary: 'Scores one record, to try a version. Predictors serve real traffic.',
    // A reader can fetch the model's file, so a prediction tells it nothing new.
    allows: ['read', 'predict'],
    body: () => trial,
  })
  @Header('content-type', 'application/json; charset=utf-8')
  async predict(
    @Param('name') name: string,
    @Param('version') tag: string,
    @Body() body: unknown,
  ): Promise<string> {
    const request = validate(trial, body, 'field');
    const { registry } = await this.cluster.state();
    const version = registry.resolve(`${name}@${tag}`);
    return scoreRequest(await registry.load(version), versionId(version), request);
  }
}
