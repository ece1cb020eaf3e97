import { pipelinePath, request } from '../api/client';
import type { Query } from '../api/query-string';
import type { ApiReceipt } from '../api/types';

/** `crypto.randomUUID` is missing from pages that came over plain HTTP. */
export function newIdempotencyKey(): string {
  return crypto.getRandomValues(new Uint32Array(4)).join('-');
}

export async function postEvents(
  pipeline: string,
  body: Blob | string,
  idempotencyKey: string,
  options: Query = {},
): Promise<ApiReceipt> {
  // The browser's idea of a file's type comes from its name. The server looks at the content instead.
  const headers = { 'content-type': 'application/octet-stream', 'idempotency-key': idempotencyKey };
  return (await request(pipelinePath(pipeline, 'events', options), { method: 'POST', headers, body })).json();
}
