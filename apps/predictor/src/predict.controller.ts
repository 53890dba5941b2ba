import { Body, Controller, Header, Inject, Param, Post } from '@nestjs/common';
import { predictRequest, scoreRequest } from '#cluster';
import { Route } from '#service';
import { Shelf } from './shelf.js';

@Controller('v1/models')
export class PredictController {
  constructor(@Inject(Shelf) private readonly shelf: Shelf) {}

  @Post(':name/predict')
  @Route({
    summary: 'Scores records. The name may end in @VERSION or @ALIAS.',
    allows: ['predict'],
    body: () => predictRequest,
  })
  @Header('content-type', 'application/json; charset=utf-8')
  async predict(@Param('name') reference: string, @Body() body: unknown): Promise<string> {
    const { name, version, model } = await this.shelf.take(reference);
    return scoreRequest(model, `${name}@${version}`, body);
  }
}
