import { subtle } from 'node:crypto';
import { DAY_MS } from '@tideline/commons';
import { readPages, type Tables } from '@tideline/storage';
import { REPORT_CHUNKS } from '../schema';
import { KEEP_DAYS } from './run';

const CHUNK_BYTES = 256 * 1024;
const CHUNKS_PER_READ = 4;
/** A copy is kept one day longer than the run that links to it. */
const TTL_SECONDS = ((KEEP_DAYS + 1) * DAY_MS) / 1000;

/** Stored reports in the tenant's tables, which every pod can reach with no shared disk and no key to a bucket. */
export class ReportCopies {
  constructor(private readonly tables: Tables) {}

  /** Stores a report, and returns the SHA-256 that names the copy. */
  async put(run: string, body: Buffer): Promise<string> {
    const sha256 = Buffer.from(await subtle.digest('SHA-256', body)).toString('hex');
    for (let sequence = 0; sequence * CHUNK_BYTES < body.length; sequence++) {
      const bytes = body.subarray(sequence * CHUNK_BYTES, (sequence + 1) * CHUNK_BYTES);
      await this.tables.write(REPORT_CHUNKS, [{ row: { run, sha256, sequence, bytes }, ttlSeconds: TTL_SECONDS }]);
    }
    return sha256;
  }

  async *read(run: string, sha256: string): AsyncGenerator<Buffer> {
    for await (const rows of readPages(this.tables, REPORT_CHUNKS, {
      where: { run, sha256 },
      limit: CHUNKS_PER_READ,
    })) {
      for (const { bytes } of rows) yield bytes as Buffer;
    }
  }
}
