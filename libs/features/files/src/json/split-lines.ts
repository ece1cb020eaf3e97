import { isBlank, lineBlocks } from '../bytes/lines';
import { LF } from '../bytes/text';
import { JsonRanges } from './ranges';

const [CLOSE_OBJECT, COMMA] = Buffer.from('},');

/** Splits NDJSON. Every line that is not blank is a record, so a broken line harms no other. */
export async function* splitLines(text: AsyncIterable<Buffer>): AsyncGenerator<JsonRanges> {
  let line = 1;
  for await (const block of lineBlocks(text)) {
    const ranges = new JsonRanges(block);
    line = addLines(ranges, line);
    if (ranges.lines.length > 0) yield ranges;
  }
}

/** Returns the number of the next line. */
function addLines(ranges: JsonRanges, firstLine: number): number {
  const { bytes } = ranges;
  let line = firstLine;
  for (let next = 0; next < bytes.length; line++) {
    let start = next;
    let end = bytes[start] === LF ? start : bytes.indexOf(LF, start);
    next = end + 1;
    // Joined files leave a byte-order mark at the start of a line.
    if (bytes[start] === 0xef && bytes[start + 1] === 0xbb && bytes[start + 2] === 0xbf) start += 3;
    while (start < end && isBlank(bytes[start])) start++;
    while (start < end && isBlank(bytes[end - 1])) end--;
    // Lines that were copied out of an array keep their commas.
    if (end - start > 2 && bytes[end - 1] === COMMA && bytes[end - 2] === CLOSE_OBJECT) end--;
    if (start < end) ranges.add(start, end, line);
  }
  return line;
}
