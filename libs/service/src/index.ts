export * from './attachment.js';
export * from './host.js';
export { roleOf } from './http/gate.js';
export * from './http/openapi.js';
export { type Role, Route } from './http/route.decorator.js';
export { gauge, LATENCY_BUCKETS, type Sample } from './metrics.js';
export * from './settings.js';
export * from './start.js';
