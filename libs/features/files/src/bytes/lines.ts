import { PartialRecord } from './partial-record';
import { LF } from './text';

const LINE_END = Buffer.of(LF);

/**
 * Yields blocks of whole lines, each ending in LF. A line that spans chunks is a block of its own, so that nothing else
 * is copied. A line over the record limit is cut short, but stays long enough to be rejected.
 */
export async function* lineBlocks(text: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const partial = new PartialRecord();
  for await (const chunk of text) {
    const end = chunk.lastIndexOf(LF) + 1;
    let start = 0;
    if (end > 0 && partial.sizeBytes > 0) {
      start = chunk.indexOf(LF) + 1;
      partial.add(chunk.subarray(0, start - 1));
      yield Buffer.concat([partial.take(), LINE_END]);
    }
    if (end > start) yield chunk.subarray(start, end);
    partial.add(chunk.subarray(end));
  }
  if (partial.sizeBytes > 0) yield Buffer.concat([partial.take(), LINE_END]);
}

/** Returns true for a space, a tab, a line end or another control character. */
export function isBlank(byte: number): boolean {
  return byte <= 0x20;
}
