import type { IncomingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';

/** A body that nothing has read yet. */
export interface RequestBody {
  stream: Readable;
  /** The media type, in lower case and without parameters. It is empty when the client named none. */
  mediaType: string;
  headers: IncomingHttpHeaders;
}
