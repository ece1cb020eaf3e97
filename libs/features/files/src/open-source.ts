import { closeSync, openSync } from 'node:fs';
import { InputError, messageOf } from '@tideline/commons';
import { decompressed } from './bytes/decompress';
import { peek, startsWith } from './bytes/peek';
import { utf8Text } from './bytes/text';
import { detectLayout } from './detect-layout';
import type { JsonRanges } from './json/ranges';
import { splitLines } from './json/split-lines';
import { splitValues } from './json/split-values';
import type { ReadOptions } from './options';
import type { ParquetFile } from './parquet/parquet-file';
import { readAt, ScratchFile } from './scratch-file';
import type { Source } from './source';

const PARQUET = 'PAR1';

export type Content =
  | { kind: 'json'; batches: AsyncGenerator<JsonRanges> }
  | { kind: 'table'; text: AsyncIterable<Buffer> }
  | { kind: 'parquet'; file: ParquetFile };

/** Finds out what a source holds, lets `read` read it, and closes it. Errors start with the source's name. */
export async function* withContent<T>(
  source: Source,
  options: ReadOptions,
  read: (content: Content) => AsyncIterable<T>,
): AsyncGenerator<T> {
  const input = counted(source.open(), options);
  try {
    const expanded = decompressed(input, options.maxDecompressedBytes);
    const { head, all } = await peek(expanded, (bytes) => bytes.length > PARQUET.length);
    // Thrift data follows the magic number, and its first byte is no letter or separator.
    if (
      startsWith(head, PARQUET) &&
      (source.format === 'parquet' || !/[ -~\t\r\n]/.test(String.fromCharCode(head[4])))
    ) {
      if (options.request) throw new InputError('Parquet is read from files only; use `tideline send`');
      return yield* withParquet(source, all, read);
    }
    const decoded = utf8Text(all, options);
    // A client that declares NDJSON gets a verdict for each line, whatever the first lines look like.
    if (options.request && source.format === 'ndjson')
      return yield* read({ kind: 'json', batches: splitLines(decoded) });
    const { layout, text } = await detectLayout(decoded, source.format);
    if (layout === 'table') return yield* read({ kind: 'table', text });
    yield* read({ kind: 'json', batches: layout === 'json-lines' ? splitLines(text) : splitValues(text) });
  } catch (error) {
    throw named(error, source);
  } finally {
    // This is not awaited, since gunzip may be waiting for a pipe that has gone quiet.
    input.return(undefined).catch(() => undefined);
  }
}

async function* counted(chunks: AsyncIterable<Buffer>, { onProgress }: ReadOptions): AsyncGenerator<Buffer> {
  let bytesRead = 0;
  for await (const chunk of chunks) {
    onProgress?.((bytesRead += chunk.length));
    yield chunk;
  }
}

/** Parquet is read from its end, so one that is piped or gzipped is first copied to temporary disk. */
async function* withParquet<T>(
  { path, sizeBytes = 0 }: Source,
  bytes: AsyncIterable<Buffer>,
  read: (content: Content) => AsyncIterable<T>,
): AsyncGenerator<T> {
  const { ParquetFile } = await import('./parquet/parquet-file');
  const fd = path === undefined ? undefined : openSync(path, 'r');
  let copy: ScratchFile | undefined;
  try {
    if (fd !== undefined && startsWith(readAt(fd, 0, PARQUET.length), PARQUET)) {
      return yield* read({ kind: 'parquet', file: new ParquetFile(fd, sizeBytes) });
    }
    copy = new ScratchFile();
    for await (const chunk of bytes) copy.append(chunk);
    yield* read({ kind: 'parquet', file: new ParquetFile(copy.fd, copy.sizeBytes) });
  } finally {
    copy?.close();
    if (fd !== undefined) closeSync(fd);
  }
}

function named(error: unknown, { name }: Source): unknown {
  if (error instanceof InputError) return Object.assign(error, { message: `${name}: ${error.message}` });
  const fromSystem = typeof error === 'object' && error !== null && 'syscall' in error;
  return fromSystem ? new InputError(`${name}: ${messageOf(error)}`, { cause: error }) : error;
}
