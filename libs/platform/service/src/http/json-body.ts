import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { InputError, messageOf } from '@tideline/commons';
import { HttpProblem } from './problem';
import type { RequestBody } from './request-body';

/** Returns undefined for an empty body. The limit applies both before and after decompression. */
export async function readJsonBody({ stream, headers }: RequestBody, limitBytes: number): Promise<unknown> {
  const encoding = headers['content-encoding']?.toLowerCase() ?? 'identity';
  if (encoding !== 'identity' && encoding !== 'gzip') {
    throw new HttpProblem(415, `the content encoding must be gzip or none, not "${encoding}"`);
  }
  const chunks: Buffer[] = [];
  let sizeBytes = 0;
  // Destroying the stream would close the socket before the refusal is written.
  for await (const chunk of stream.iterator({ destroyOnReturn: false })) {
    sizeBytes += chunk.length;
    if (sizeBytes > limitBytes) throw tooLarge(limitBytes);
    chunks.push(chunk);
  }
  if (sizeBytes === 0) return undefined;
  const sent = Buffer.concat(chunks);
  const bytes = encoding === 'gzip' ? await unpack(sent, limitBytes) : sent;
  try {
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  } catch (error) {
    throw new InputError(`the body is not JSON: ${messageOf(error)}`);
  }
}

async function unpack(packed: Buffer, limitBytes: number): Promise<Buffer> {
  try {
    return await promisify(gunzip)(packed, { maxOutputLength: limitBytes });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(limitBytes);
    throw new InputError(`the body is not gzip: ${messageOf(error)}`);
  }
}

function tooLarge(limitBytes: number): HttpProblem {
  return new HttpProblem(413, `the body is larger than ${limitBytes} bytes`, { headers: { connection: 'close' } });
}
