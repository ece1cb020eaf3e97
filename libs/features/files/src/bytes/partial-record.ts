import { EXCERPT_BYTES, MAX_EVENT_BYTES, MAX_SKIPPED_BYTES } from '../limits';
import { TooLargeError } from './decompress';

/** Gathers a record that spans chunks. If the record is too long, only its start is kept. */
export class PartialRecord {
  sizeBytes = 0;
  private pieces: Buffer[] = [];

  add(piece: Buffer): void {
    if (this.sizeBytes <= MAX_EVENT_BYTES && piece.length > 0) this.pieces.push(piece);
    this.sizeBytes += piece.length;
    if (this.sizeBytes > MAX_SKIPPED_BYTES) {
      const limits = `${MAX_SKIPPED_BYTES} bytes; the limit for a record is ${MAX_EVENT_BYTES}`;
      throw new TooLargeError(`a record has not ended after ${limits}`);
    }
  }

  /** Returns the record. If it is too long, returns just enough of it to be rejected for that. */
  take(): Buffer {
    const bytes = Buffer.concat(this.pieces);
    this.pieces = [];
    this.sizeBytes = 0;
    return bytes;
  }
}

export function excerptOf(bytes: Buffer, start: number): string {
  return bytes.toString('utf8', start, start + EXCERPT_BYTES);
}
