/** The ways in which a request can be turned down, besides being wrong. Each has its HTTP status. */
import { InputError } from '#table';

export class ForbiddenError extends InputError {}
export class NotFoundError extends InputError {}
export class ConflictError extends InputError {}
/** It is worth trying again. */
export class UnavailableError extends Error {}

const STATUSES = [
  [403, ForbiddenError],
  [404, NotFoundError],
  [409, ConflictError],
  [400, InputError],
  [503, UnavailableError],
] as const;

export function statusOf(error: unknown): number {
  return STATUSES.find(([, type]) => error instanceof type)?.[0] ?? 500;
}

export function refusalOf(status: number, message: string): Error {
  const type = STATUSES.find(([known]) => known === status)?.[1] ?? (status < 500 ? InputError : Error);
  return new type(message);
}
