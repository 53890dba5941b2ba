export * from './attachment.js';
export * from './host.js';
export * from './http/openapi.js';
export { Route } from './http/route.decorator.js';
export { gauge, LATENCY_BUCKETS, type Sample } from './metrics.js';
export * from './settings.js';
export * from './start.js';
