import { Readable } from 'node:stream';
import type { ReportFormat } from '@tideline/config';
import { MEDIA_TYPES, PAGE_POLICY } from '@tideline/reports';
import type { FastifyReply } from 'fastify';

/** A reader that takes nothing for this long is cut off, so that it cannot hold a scan open. */
const STALL_MS = 60_000;

/** Streams a report. `name` is checked configuration or an id, and so is safe in a header. */
export function sendReport(
  reply: FastifyReply,
  name: string,
  format: ReportFormat,
  body: AsyncIterable<string | Buffer>,
): void {
  const stream = Readable.from(body, { objectMode: false });
  stream.once('data', () => reply.raw.setTimeout(STALL_MS, () => reply.raw.destroy())).pause();
  void reply
    .type(MEDIA_TYPES[format])
    .header('content-security-policy', PAGE_POLICY)
    .header('content-disposition', `${format === 'csv' ? 'attachment' : 'inline'}; filename="${name}.${format}"`)
    .send(stream);
}
