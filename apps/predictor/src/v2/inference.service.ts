import type { IncomingHttpHeaders } from 'node:http';
import { Inject, Injectable } from '@nestjs/common';
import { batchOfRecords } from '#formats';
import { Host } from '#service';
import { at } from '#table';
import { Shelf, type ShelvedModel } from '../shelf.js';
import { inputMetadata, recordsOfTensors } from './inputs.js';
import { type InferResponse, outputMetadata, writeResponse } from './outputs.js';
import { readRequest } from './request.js';

/** The version may also be an alias, or `latest`. */
export interface ModelPath {
  readonly name: string;
  readonly version?: string;
}

@Injectable()
export class InferenceService {
  constructor(
    @Inject(Shelf) private readonly shelf: Shelf,
    @Inject(Host) private readonly host: Host,
  ) {}

  async readiness(path: ModelPath): Promise<object> {
    return { name: (await this.take(path)).name, ready: true };
  }

  async metadata(path: ModelPath): Promise<object> {
    const { name, model } = await this.take(path);
    return {
      name,
      versions: this.shelf.versionsOf(name).map(String),
      platform: 'millrace',
      inputs: model.pipeline.inputs.map(inputMetadata),
      outputs: outputMetadata(model.score({ rows: 0, columns: new Map() })),
    };
  }

  async infer(path: ModelPath, headers: IncomingHttpHeaders, body: Buffer): Promise<InferResponse> {
    const { name, version, model } = await this.take(path);
    const request = readRequest(body, headers, this.host.settings.MILLRACE_MAX_BODY_MB * 2 ** 20);
    const records = recordsOfTensors(request.inputs, model.pipeline.inputs);
    const { table, placeOf } = batchOfRecords(records, model.expectations());
    const scored = at(placeOf, () => model.score(table));
    return writeResponse({ model_name: name, model_version: String(version) }, request, scored);
  }

  private take({ name, version }: ModelPath): Promise<ShelvedModel> {
    return this.shelf.take(version === undefined ? name : `${name}@${version}`);
  }
}
