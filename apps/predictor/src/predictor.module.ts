import { Module } from '@nestjs/common';
import { Predictor } from '#cluster';
import { Attachment, Duty, Host } from '#service';
import { PredictController } from './predict.controller.js';
import { watchDrift, watchPredictor } from './predictor.metrics.js';
import { RegistryShelf, Shelf } from './shelf.js';
import { InferenceController } from './v2/inference.controller.js';
import { InferenceService } from './v2/inference.service.js';

@Module({
  controllers: [PredictController, InferenceController],
  providers: [
    InferenceService,
    {
      provide: Predictor,
      useFactory: ({ metrics, signal }: Host, { context }: Attachment) => {
        const predictor = new Predictor(context, watchPredictor(metrics), signal);
        watchDrift(metrics, predictor);
        return predictor;
      },
      inject: [Host, Attachment],
    },
    {
      provide: Shelf,
      useFactory: (predictor: Predictor, { signal }: Host) => new RegistryShelf(predictor, signal),
      inject: [Predictor, Host],
    },
    { provide: Duty, useExisting: Predictor },
  ],
  exports: [Duty],
})
export class PredictorModule {}
