import { ApiError } from '../api/client';
import type { Query } from '../api/query-string';
import type { ApiReceipt } from '../api/types';
import { Store } from '../store';
import { newIdempotencyKey, postEvents } from './post-events';

/** The ingestion API's limit. It is checked here too, to spare the user a long upload that must fail. */
export const MAX_FILE_BYTES = 32_000_000;
const MAX_FINISHED_UPLOADS = 50;

export interface Upload {
  /** The id is also the idempotency key, so sending the same upload again never counts twice. */
  id: string;
  file: File;
  /** The pipeline is undefined until the user has chosen one. */
  pipeline?: string;
  options?: Query;
  receipt?: ApiReceipt;
  failure?: ApiError;
}

/** The uploads of this tab, newest first. */
export const uploads = new Store<Upload[]>([]);

/** Files are sent one at a time, in the order given, since the server holds each in memory. */
let queue = Promise.resolve();

export function addUploads(files: Iterable<File>, pipeline: string | undefined, options?: Query): void {
  for (const file of files) {
    const upload = { id: newIdempotencyKey(), file, pipeline, options };
    const kept = uploads.get().filter(({ receipt }, index) => index < MAX_FINISHED_UPLOADS || !receipt);
    uploads.set([upload, ...kept]);
    if (pipeline !== undefined) sendUpload(upload, pipeline);
  }
}

export function sendUpload({ id, file, options }: Upload, pipeline: string): void {
  const update = (outcome: Partial<Upload>): void =>
    uploads.set(uploads.get().map((other) => (other.id === id ? { id, file, options, pipeline, ...outcome } : other)));
  const send = async (): Promise<ApiReceipt> => {
    if (file.size > MAX_FILE_BYTES) throw new ApiError(413, `the file is larger than ${MAX_FILE_BYTES / 1e6} MB`);
    // Without this check, a dropped folder would fail as if the server were down.
    await file
      .slice(0, 1)
      .arrayBuffer()
      .catch(() => Promise.reject(new ApiError(400, 'this is a folder, or a file that cannot be read')));
    return postEvents(pipeline, file, id, options);
  };
  update({});
  queue = queue.then(send).then(
    (receipt) => update({ receipt }),
    (failure: ApiError) => update({ failure }),
  );
}
