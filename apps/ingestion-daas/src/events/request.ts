import { InputError, messageOf } from '@tideline/commons';
import { assignmentsOf, bufferSource, DATE_ORDERS, DECIMAL_MARKS, type FileFormat, type Source } from '@tideline/files';
import { HttpProblem, type RequestBody } from '@tideline/service';
import { z } from 'zod';
import { MAX_BODY_BYTES, MAX_IDEMPOTENCY_KEY_LENGTH } from './limits';
import type { MemoryClaim } from './body-budget';

const assignment = z.string().regex(/^[^=]+=/, 'expected FIELD=...');
const assignments = z.union([assignment, z.array(assignment)]).transform((given) => assignmentsOf([given].flat()));

export const eventsQuery = z.object({
  dateOrder: z.enum(DATE_ORDERS).optional().describe('How to read 01/02/2024, where the body does not show it.'),
  decimal: z.enum(DECIMAL_MARKS).optional().describe('How to read 1,234, where the body does not show it.'),
  encoding: z.string().max(40).optional().describe('The encoding of a body that is not Unicode.'),
  column: assignments.optional().describe('`FIELD=COLUMN`: read a field from this column. May be repeated.'),
  set: assignments.optional().describe('`FIELD=VALUE`: give every event this value. May be repeated.'),
});

export function idempotencyKeyOf({ headers }: RequestBody): string | undefined {
  const key = headers['idempotency-key']?.toString();
  if (key === undefined || (key.length > 0 && key.length <= MAX_IDEMPOTENCY_KEY_LENGTH)) return key;
  throw new InputError(`an Idempotency-Key has 1 to ${MAX_IDEMPOTENCY_KEY_LENGTH} characters`);
}

/** Clients often add UTF-8 or Latin-1 by default, whatever they send, and the reader tells those apart anyway. */
export function charsetOf({ headers }: RequestBody): string | undefined {
  const charset = /;\s*charset="?([\w-]+)/i.exec(headers['content-type'] ?? '')?.[1];
  return charset === undefined || /^(?:iso-8859-1|us-ascii)$/i.test(charset) ? undefined : charset;
}

/** Reads the whole body first, so that nothing is appended from one that is refused further on. */
export async function receiveBody({ stream, headers, mediaType }: RequestBody, claim: MemoryClaim): Promise<Source> {
  const encoding = headers['content-encoding']?.toLowerCase() ?? 'identity';
  if (encoding !== 'identity' && encoding !== 'gzip') {
    throw new HttpProblem(415, `the content encoding must be gzip or none, not "${encoding}"`);
  }
  if (mediaType.startsWith('multipart/')) throw new HttpProblem(415, 'send the file as the body, not in a form');
  const chunks: Buffer[] = [];
  let sizeBytes = 0;
  try {
    if (Number(headers['content-length']) > MAX_BODY_BYTES) throw tooLarge();
    // Destroying the stream would close the socket before the refusal is written.
    for await (const chunk of stream.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      if ((sizeBytes += chunk.length) > MAX_BODY_BYTES) throw tooLarge();
      claim(chunk.length);
      chunks.push(chunk);
    }
  } catch (error) {
    if (!(error instanceof HttpProblem)) throw new InputError(`the body was cut short: ${messageOf(error)}`);
    // The rest is dropped as it comes: a client that is still writing would otherwise miss the answer.
    stream.resume();
    throw error;
  }
  return bufferSource('the body', chunks.length === 1 ? chunks[0] : Buffer.concat(chunks), formatOf(mediaType));
}

function formatOf(mediaType: string): FileFormat | undefined {
  if (/(?:ndjson|jsonl|json-?lines)$/.test(mediaType)) return 'ndjson';
  if (mediaType.endsWith('json')) return 'json';
  return /(?:csv|tab-separated-values)$/.test(mediaType) ? 'table' : undefined;
}

function tooLarge(): HttpProblem {
  return new HttpProblem(413, `the body is larger than ${MAX_BODY_BYTES} bytes; gzip it, or send it in parts`);
}
