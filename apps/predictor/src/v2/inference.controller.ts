/** The Open Inference Protocol (KServe V2) over REST, with Triton's binary tensor data extension. */
import { Controller, Get, Inject, Param, Post, Req, Res } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { UnavailableError } from '#cluster';
import { Duty, Host, Route, VERSION } from '#service';
import { InferenceService, type ModelPath } from './inference.service.js';
import { inferRequest, JSON_LENGTH_HEADER } from './request.js';

/** A client looks at health and metadata before it infers, with the same token. */
const allows = ['read', 'predict'] as const;

const modelPaths = (end = ''): string[] => [`models/:name${end}`, `models/:name/versions/:version${end}`];

@Controller('v2')
export class InferenceController {
  constructor(
    @Inject(InferenceService) private readonly service: InferenceService,
    @Inject(Host) private readonly host: Host,
    @Inject(Duty) private readonly duty: Duty,
  ) {}

  @Get()
  @Route({ summary: "The server's name, version and protocol extensions.", allows })
  server(): object {
    return { name: 'millrace', version: VERSION, extensions: ['binary_tensor_data'] };
  }

  @Get('health/live')
  @Route({ summary: 'Whether the server is alive.', allows })
  live(): object {
    return { live: true };
  }

  @Get('health/ready')
  @Route({ summary: 'Whether the server can infer.', allows })
  ready(): object {
    if (this.duty.isReady && !this.host.signal.aborted) return { live: true, ready: true };
    throw new UnavailableError('the server is starting or stopping. Try again.');
  }

  @Get(modelPaths('/ready'))
  @Route({ summary: 'Whether a model can infer.', allows })
  modelReady(@Param() path: ModelPath): Promise<object> {
    return this.service.readiness(path);
  }

  @Get(modelPaths())
  @Route({ summary: "A model's versions, inputs and outputs.", allows })
  metadata(@Param() path: ModelPath): Promise<object> {
    return this.service.metadata(path);
  }

  @Post(modelPaths('/infer'))
  @Route({ summary: 'Scores tensors.', allows: ['predict'], body: () => inferRequest, isRaw: true })
  async infer(
    @Param() path: ModelPath,
    @Req() { headers, body: sent = Buffer.alloc(0) }: FastifyRequest<{ Body?: Buffer }>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Buffer> {
    const { body, jsonBytes } = await this.service.infer(path, headers, sent);
    if (jsonBytes === undefined) reply.type('application/json');
    else reply.type('application/octet-stream').header(JSON_LENGTH_HEADER, jsonBytes);
    return body;
  }
}
