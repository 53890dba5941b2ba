import { once } from 'node:events';
import { type DynamicModule, Module } from '@nestjs/common';
import type { LoadedModel } from '#cluster';
import { Duty, Host } from '#service';
import { PredictController } from './predict.controller.js';
import { FileShelf, Shelf } from './shelf.js';
import { InferenceController } from './v2/inference.controller.js';
import { InferenceService } from './v2/inference.service.js';

function standBy({ signal }: Host): Duty {
  return { isReady: true, run: async () => void (signal.aborted || (await once(signal, 'abort'))) };
}

@Module({
  controllers: [PredictController, InferenceController],
  providers: [InferenceService, { provide: Duty, useFactory: standBy, inject: [Host] }],
  exports: [Duty],
})
export class ServeModule {
  static of(models: ReadonlyMap<string, LoadedModel>): DynamicModule {
    return { module: ServeModule, providers: [{ provide: Shelf, useValue: new FileShelf(models) }] };
  }
}
