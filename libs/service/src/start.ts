/** The life of a service: settings, a connection, a Nest application, its duty, and a clean stop. */
import 'reflect-metadata';
import type { AddressInfo } from 'node:net';
import type { DynamicModule, Provider, Type } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { pino } from 'pino';
import type { Environment } from '#cluster';
import manifest from '#package' with { type: 'json' };
import { InputError } from '#table';
import { Attachment } from './attachment.js';
import { Duty, Host } from './host.js';
import { ProbesController } from './http/probes.controller.js';
import { ProblemFilter } from './http/problem.filter.js';
import { createServer } from './http/server.js';
import { addProcessMetrics } from './metrics.js';
import { settingsFrom, strayVariables } from './settings.js';

export const VERSION: string = manifest.version;

export interface ServiceDefinition {
  readonly name: string;
  readonly defaultPort: number;
  /** It may inject the `Host` and, unless standalone, the `Attachment`. It must export a `Duty`. */
  readonly module: Type | DynamicModule;
  /** It needs no broker. */
  readonly isStandalone?: boolean;
}

class HostModule {}

/** Runs until `signal` aborts and the work in hand is put away, or until the service fails. */
export async function runService(
  definition: ServiceDefinition,
  env: Environment,
  signal: AbortSignal,
): Promise<void> {
  const { name, module, isStandalone } = definition;
  const settings = settingsFrom(env);
  const log = pino({
    level: settings.MILLRACE_LOG_LEVEL,
    base: { service: name, pid: process.pid },
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level) => ({ level }) },
  });
  for (const stray of strayVariables(env)) log.warn(stray);
  const host = new Host(settings, env, log, signal);
  addProcessMetrics(host.metrics, name, VERSION);
  const server = await createServer(host);

  const attachment = isStandalone ? undefined : await Attachment.open(name, host);
  if (!isStandalone && !attachment) return log.info('stopped');
  const providers: Provider[] = [{ provide: Host, useValue: host }];
  if (attachment) providers.push({ provide: Attachment, useValue: attachment });
  const root = {
    module: HostModule,
    global: true,
    imports: [module],
    controllers: [ProbesController],
    providers,
    exports: providers,
  };
  let app: NestFastifyApplication | undefined;
  try {
    app = await NestFactory.create<NestFastifyApplication>(root, server, {
      logger: false,
      abortOnError: false,
      bodyParser: false,
    });
    app.useGlobalFilters(new ProblemFilter(host));
    log.info(
      { url: await listen(app, settings.MILLRACE_HOST, settings.MILLRACE_PORT ?? definition.defaultPort) },
      'listening',
    );
    await app
      .get(Duty)
      .run()
      .catch((error: unknown) => {
        if (!signal.aborted) throw error;
      });
  } finally {
    await app?.close();
    attachment?.context.kafka.close();
  }
  log.info('stopped');
}

async function listen(app: NestFastifyApplication, address: string, port: number): Promise<string> {
  await app.listen(port, address).catch((error: NodeJS.ErrnoException) => {
    if (!error.syscall) throw error;
    throw new InputError(
      `cannot listen on ${address}, port ${port} (${error.code}). Choose another with --port or MILLRACE_HOST.`,
    );
  });
  return `http://${address.includes(':') ? `[${address}]` : address}:${(app.getHttpServer().address() as AddressInfo).port}`;
}
