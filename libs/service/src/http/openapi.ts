/** The OpenAPI document, from the routes that are really there and the schemas that really check them. */
import { z } from 'zod';
import type { RouteEntry } from './route.decorator.js';

const problem = z.object({ type: z.string(), title: z.string(), status: z.int(), detail: z.string() });

function content(type: string, schema: z.ZodType): object {
  return { [type]: { schema: z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' }) } };
}

function queryParameters(query: z.ZodObject): object[] {
  const { properties = {} } = z.toJSONSchema(query, { io: 'input', unrepresentable: 'any' });
  return Object.entries(properties).map(([name, schema]) => ({ name, in: 'query', schema }));
}

function operation({ summary, url, query, body, status = 200 }: RouteEntry): object {
  return {
    summary,
    parameters: [
      ...[...url.matchAll(/:(\w+)/g)].map(([, name]) => ({
        name,
        in: 'path',
        required: true,
        schema: { type: 'string' },
      })),
      ...(query ? queryParameters(query) : []),
    ],
    requestBody: body && {
      required: true,
      content: body === 'bytes' ? { 'application/octet-stream': {} } : content('application/json', body()),
    },
    responses: { [status]: { description: 'Success.' }, default: { $ref: '#/components/responses/Problem' } },
    security: /^\/v\d/.test(url) ? [{ bearer: [] }] : [],
  };
}

export function openApiDocument(routes: readonly RouteEntry[], version: string): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes)
    (paths[route.url.replace(/:(\w+)/g, '{$1}')] ??= {})[route.method.toLowerCase()] = operation(route);
  return {
    openapi: '3.1.0',
    info: { title: 'Millrace', version },
    paths,
    components: {
      securitySchemes: { bearer: { type: 'http', scheme: 'bearer' } },
      responses: {
        Problem: {
          description: 'RFC 9457 problem details.',
          content: content('application/problem+json', problem),
        },
      },
    },
  };
}
