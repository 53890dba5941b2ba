import { Controller, Get, Header, Inject } from '@nestjs/common';
import { Registry } from 'prom-client';
import { UnavailableError } from '#cluster';
import { Duty, Host } from '../host.js';
import { Route } from './route.decorator.js';

@Controller()
export class ProbesController {
  constructor(
    @Inject(Host) private readonly host: Host,
    @Inject(Duty) private readonly duty: Duty,
  ) {}

  @Get('healthz')
  @Route({ summary: 'Whether the process is alive.' })
  health(): object {
    return { status: 'ok' };
  }

  @Get('readyz')
  @Route({ summary: 'Whether the service has joined its cluster, and is not stopping.' })
  readiness(): object {
    if (this.host.signal.aborted) throw new UnavailableError('the service is stopping.');
    if (!this.duty.isReady) throw new UnavailableError('the service is still joining its cluster.');
    return { status: 'ready' };
  }

  @Get('metrics')
  @Route({ summary: 'Metrics for Prometheus.' })
  @Header('content-type', Registry.PROMETHEUS_CONTENT_TYPE)
  metrics(): Promise<string> {
    return this.host.metrics.metrics();
  }
}
