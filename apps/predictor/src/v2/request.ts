/** Reads the body of an inference request: JSON, and then the bytes of any binary tensors in their order. */
import type { IncomingHttpHeaders } from 'node:http';
import { unzipSync } from 'node:zlib';
import { PayloadTooLargeException } from '@nestjs/common';
import { z } from 'zod';
import { parseJson } from '#formats';
import { validate } from '#ml';
import { at, InputError, quote } from '#table';
import { DATATYPES, type Element, elementsOfBytes, elementsOfJson } from './datatypes.js';

export const JSON_LENGTH_HEADER = 'inference-header-content-length';

const requestInput = z.object({
  name: z.string(),
  shape: z.array(z.int().min(0)).min(1).max(2).describe('[rows], or [rows, width].'),
  datatype: z.enum(DATATYPES),
  parameters: z.object({ binary_data_size: z.int().min(0).optional() }).nullish(),
  data: z.array(z.unknown()).optional(),
});

/** Clients add parameters of their own, which are ignored, and some write null for what they leave out. */
export const inferRequest = z.object({
  id: z.string().nullish(),
  parameters: z.object({ binary_data_output: z.boolean().optional() }).nullish(),
  inputs: z.array(requestInput).min(1),
  outputs: z
    .array(
      z.object({ name: z.string(), parameters: z.object({ binary_data: z.boolean().optional() }).nullish() }),
    )
    .nullish(),
});

export interface InputTensor {
  readonly name: string;
  readonly rows: number;
  readonly width: number;
  readonly elements: readonly Element[];
}

export type InferRequest = Omit<z.output<typeof inferRequest>, 'inputs'> & { inputs: InputTensor[] };

export function readRequest(sent: Buffer, headers: IncomingHttpHeaders, maxBytes: number): InferRequest {
  const body = unpack(sent, headers['content-encoding'], maxBytes);
  const declared = String(headers[JSON_LENGTH_HEADER] ?? body.length);
  let end = Number(declared);
  if (!/^\d+$/.test(declared) || end > body.length) {
    throw new InputError(
      `Inference-Header-Content-Length is ${quote(declared)}, and the body has ${body.length} bytes. Give the length of its JSON.`,
    );
  }
  const json = at('the body', () => parseJson(body.toString('utf8', 0, end)));
  const request = validate(inferRequest, json, 'field');
  const take = (size: number): Buffer => {
    if (end + size <= body.length) return body.subarray(end, (end += size));
    throw new InputError(`its binary_data_size is ${size}, and only ${body.length - end} bytes are left.`);
  };
  const inputs = request.inputs.map((input) => at(`input ${quote(input.name)}`, () => tensorOf(input, take)));
  if (end === body.length) return { ...request, inputs };
  throw new InputError(`${body.length - end} bytes follow the last tensor. Check each binary_data_size.`);
}

function unpack(body: Buffer, encoding = 'identity', maxBytes: number): Buffer {
  if (encoding === 'identity') return body;
  try {
    if (encoding === 'gzip' || encoding === 'deflate') return unzipSync(body, { maxOutputLength: maxBytes });
  } catch (error) {
    if (error instanceof RangeError) throw new PayloadTooLargeException();
  }
  throw new InputError(
    `the body cannot be read as ${quote(encoding)}. Send it plain, or in gzip or deflate.`,
  );
}

function tensorOf(
  { name, shape, datatype, parameters, data }: z.output<typeof requestInput>,
  take: (size: number) => Buffer,
): InputTensor {
  const size = parameters?.binary_data_size;
  if ((size === undefined) === (data === undefined))
    throw new InputError('give it either data or the parameter binary_data_size.');
  const elements = data ? elementsOfJson(datatype, data) : elementsOfBytes(datatype, take(size!));
  const [rows, width = 1] = shape;
  // Rows of no width would cost the sender nothing, however many there were.
  if (width === 0) throw new InputError('its rows are empty. Give each at least one element.');
  if (elements.length === rows * width) return { name, rows, width, elements };
  throw new InputError(`its shape is [${shape.join(', ')}], and it has ${elements.length} elements.`);
}
