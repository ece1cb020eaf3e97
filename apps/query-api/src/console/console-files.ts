import { createHash } from 'node:crypto';
import { readFile, stat } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { NotFoundError } from '@tideline/commons';

const MEDIA_TYPES: Record<string, string | undefined> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.txt': 'text/plain; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
};

/** A name has no slash and one dot, so it cannot leave the folder. It is lower-case, as file systems differ on case. */
const FILE_NAME = /^[a-z0-9-]+\.[a-z0-9]+$/;

export interface ConsoleFile {
  mediaType: string;
  etag: string;
  plain: Buffer;
  gzipped: Buffer;
}

/** The built console. A file is read and compressed when it is first asked for, and again after a new build. */
export class ConsoleFiles {
  private readonly loaded = new Map<string, { changedMs: number; file: ConsoleFile }>();

  constructor(private readonly folder: string) {}

  async get(name: string): Promise<ConsoleFile> {
    const mediaType = FILE_NAME.test(name) ? MEDIA_TYPES[extname(name)] : undefined;
    const path = join(this.folder, name);
    const changedMs = mediaType && (await stat(path).catch(() => undefined))?.mtimeMs;
    if (mediaType === undefined || typeof changedMs !== 'number') {
      throw new NotFoundError(
        name === 'index.html' ? 'the console is not built; run "npm run build"' : 'the console has no such file',
      );
    }
    const known = this.loaded.get(name);
    if (known?.changedMs === changedMs) return known.file;
    const plain = await readFile(path);
    const etag = `W/"${createHash('sha256').update(plain).digest('base64url')}"`;
    const file = { mediaType, etag, plain, gzipped: await promisify(gzip)(plain) };
    this.loaded.set(name, { changedMs, file });
    return file;
  }
}
