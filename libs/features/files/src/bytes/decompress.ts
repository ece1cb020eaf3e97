import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { InputError, messageOf } from '@tideline/commons';
import { FREE_EXPANSION_BYTES, MAX_EXPANSION } from '../limits';
import { CHUNK_BYTES } from '../source';
import { peek, startsWith } from './peek';

/** Thrown when the input as a whole exceeds a limit. */
export class TooLargeError extends InputError {
  override readonly name = 'TooLargeError';
}

const GZIP = '\x1f\x8b';

/** Expands gzip data, and passes any other bytes on unchanged. */
export async function* decompressed(chunks: AsyncIterable<Buffer>, maxBytes = Infinity): AsyncGenerator<Buffer> {
  const { head, all } = await peek(chunks, (bytes) => bytes.length >= GZIP.length);
  if (!startsWith(head, GZIP)) return yield* all;

  const gunzip = createGunzip({ chunkSize: CHUNK_BYTES });
  // A failure on either side destroys `gunzip` with that error, and so reaches the loop below.
  pipeline(Readable.from(all, { objectMode: false }), gunzip, () => undefined);
  let expandedBytes = 0;
  try {
    for await (const chunk of gunzip as AsyncIterable<Buffer>) {
      expandedBytes += chunk.length;
      if (expandedBytes > maxBytes) throw new TooLargeError(`it expands to more than ${maxBytes} bytes`);
      if (expandedBytes > FREE_EXPANSION_BYTES && expandedBytes > gunzip.bytesWritten * MAX_EXPANSION) {
        throw new TooLargeError(`it expands more than ${MAX_EXPANSION} times; if that is right, unpack it first`);
      }
      yield chunk;
    }
  } catch (error) {
    if (!String((error as NodeJS.ErrnoException).code).startsWith('Z_')) throw error;
    throw new InputError(`the gzip data is damaged or cut short (${messageOf(error)})`, { cause: error });
  }
}
