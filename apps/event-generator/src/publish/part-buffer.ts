import { InputError } from '@tideline/commons';
import { MAX_PART_BYTES } from './plan';

const NEWLINE = 10;

/** The lines of one part. It is used again for the next part, so that memory stays flat. */
export class PartBuffer {
  /** Each line's record id. */
  ids: string[] = [];
  length = 0;
  private buffer: Buffer;

  constructor(expectedBytes: number) {
    this.buffer = Buffer.allocUnsafeSlow(expectedBytes);
  }

  get bytes(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  /** Adds a line of `size` bytes and its end. The caller fills it in: it starts at the `length` before the call. */
  addLine(id: string, size: number): Buffer {
    const end = this.length + size + 1;
    if (end > MAX_PART_BYTES) throw new InputError('a part is over 32 MB: set --size to the size of your records');
    if (end > this.buffer.length) this.buffer = Buffer.concat([this.bytes], Math.min(MAX_PART_BYTES, end * 2));
    this.buffer[end - 1] = NEWLINE;
    this.length = end;
    this.ids.push(id);
    return this.buffer;
  }

  *lines(): Generator<{ id: string; line: Buffer }> {
    let start = 0;
    for (const id of this.ids) {
      const end = this.buffer.indexOf(NEWLINE, start);
      yield { id, line: this.buffer.subarray(start, end) };
      start = end + 1;
    }
  }

  clear(): void {
    this.ids = [];
    this.length = 0;
  }
}
