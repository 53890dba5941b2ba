import { applyDecorators, HttpCode } from '@nestjs/common';
import { RouteConfig } from '@nestjs/platform-fastify';
import type { z } from 'zod';

export type Role = 'admin' | 'read' | 'predict';

/** What the gate and the OpenAPI document know of a route. */
export interface RouteFacts {
  readonly summary: string;
  /** Who may call it besides an admin. The default is a reader for GET, and nobody otherwise. */
  readonly allows?: readonly Role[];
  /** A function, because the catalogue of stages is complete only once extensions have loaded. */
  readonly body?: (() => z.ZodType) | 'bytes';
  /** The handler gets the body as a Buffer, whatever Content-Type it has or lacks. */
  readonly isRaw?: boolean;
  /** Its query's parameters, all of them optional. */
  readonly query?: z.ZodObject;
  /** The status of success. The default is 200. */
  readonly status?: number;
}

export interface RouteEntry extends RouteFacts {
  readonly method: string;
  readonly url: string;
}

export function Route(facts: RouteFacts): MethodDecorator {
  return applyDecorators(RouteConfig({ facts }), HttpCode(facts.status ?? 200));
}

export function factsOf(config: unknown): RouteFacts | undefined {
  return (config as { facts?: RouteFacts } | undefined)?.facts;
}
