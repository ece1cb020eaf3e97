import { createReadStream, type Stats, statSync } from 'node:fs';
import { InputError, messageOf } from '@tideline/commons';
import type { FileFormat } from './options';

export const CHUNK_BYTES = 256 * 1024;

/** Bytes to read events from. */
export interface Source {
  name: string;
  /** The path is set only for a regular file, which can be read again and at any position. */
  path?: string;
  sizeBytes?: number;
  /** The format that the name or media type claims. The content decides, and this only settles doubt. */
  format?: FileFormat;
  open(): AsyncIterable<Buffer>;
}

const FORMAT_BY_EXTENSION = new Map<string, FileFormat>([
  ['csv', 'table'],
  ['tsv', 'table'],
  ['json', 'json'],
  ['jsonl', 'ndjson'],
  ['ndjson', 'ndjson'],
  ['parquet', 'parquet'],
]);

/** Returns the source for a file or a pipe, where `-` is standard input. Throws at once if there is no such file. */
export function fileSource(path: string): Source {
  if (path === '-' || path === '/dev/stdin') return { name: 'standard input', open: () => process.stdin };
  const stats = statOf(path);
  if (stats.isDirectory()) throw new InputError(`${path}: this is a folder; name the files in it`);
  return {
    name: path,
    ...(stats.isFile() && { path, sizeBytes: stats.size }),
    format: FORMAT_BY_EXTENSION.get(/\.(\w+)(?:\.gz)?$/.exec(path.toLowerCase())?.[1] ?? ''),
    open: () => createReadStream(path, { highWaterMark: CHUNK_BYTES }),
  };
}

export function bufferSource(name: string, bytes: Buffer, format?: FileFormat): Source {
  return {
    name,
    format,
    sizeBytes: bytes.length,
    async *open() {
      for (let at = 0; at < bytes.length; at += CHUNK_BYTES) yield bytes.subarray(at, at + CHUNK_BYTES);
    },
  };
}

function statOf(path: string): Stats {
  try {
    return statSync(path);
  } catch (error) {
    const missing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    throw new InputError(`${path}: ${missing ? 'there is no such file' : messageOf(error)}`, { cause: error });
  }
}
