import { InputError } from '@tideline/commons';
import { isBlank } from '../bytes/lines';
import { PartialRecord } from '../bytes/partial-record';
import { LF } from '../bytes/text';
import { JsonRanges } from './ranges';

const [QUOTE, BACKSLASH, COMMA, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\,[]{}');

/**
 * JSON laid out in any way: the records are the elements of top-level arrays, and other top-level values. This only
 * finds where each ends, and parses none, so that an array of any length streams and a bad element is rejected alone.
 */
export async function* splitValues(text: AsyncIterable<Buffer>): AsyncGenerator<JsonRanges> {
  const splitter = new ValueSplitter();
  for await (const chunk of text) yield* splitter.split(chunk);
  yield* splitter.split(Buffer.of(LF));
  splitter.checkEnded();
}

class ValueSplitter {
  private readonly partial = new PartialRecord();
  private line = 1;
  private inArray = false;
  /** The line on which the current record started; 0 between records. */
  private recordLine = 0;
  private depth = 0;
  private inString = false;
  private escaped = false;

  split(chunk: Buffer): JsonRanges[] {
    const ranges = new JsonRanges(chunk);
    const found = [ranges];
    for (let at = 0; at < chunk.length;) {
      const start = this.recordLine === 0 ? this.findStart(chunk, at) : at;
      if (start === chunk.length) break;
      at = this.findEnd(chunk, start);
      if (at === -1) {
        this.partial.add(chunk.subarray(start));
        break;
      }
      if (this.partial.sizeBytes === 0) {
        ranges.add(start, at, this.recordLine);
      } else {
        this.partial.add(chunk.subarray(start, at));
        const bytes = this.partial.take();
        found.unshift(new JsonRanges(bytes).add(0, bytes.length, this.recordLine));
      }
      this.recordLine = 0;
    }
    return found.filter(({ lines }) => lines.length > 0);
  }

  checkEnded(): void {
    if (this.recordLine > 0) throw new InputError(`the JSON value that starts on line ${this.recordLine} never ends`);
    if (this.inArray) throw new InputError('the JSON array has no closing bracket, so it may have been cut short');
  }

  private findStart(chunk: Buffer, from: number): number {
    for (let at = from; at < chunk.length; at++) {
      const byte = chunk[at];
      if (byte === LF) this.line++;
      else if (byte === (this.inArray ? CLOSE_ARRAY : OPEN_ARRAY)) this.inArray = !this.inArray;
      else if (byte !== COMMA && !isBlank(byte)) {
        this.recordLine = this.line;
        return at;
      }
    }
    return chunk.length;
  }

  /** Returns the position after the current record, or -1 if it goes on in the next chunk. */
  private findEnd(chunk: Buffer, from: number): number {
    for (let at = from; at < chunk.length; at++) {
      const byte = chunk[at];
      if (byte === LF) {
        // A JSON string cannot hold a line end. Closing it here keeps a lost quote from swallowing the records that
        // follow.
        this.inString = this.escaped = false;
        if (this.depth === 0) return at;
        this.line++;
      } else if (this.inString) {
        if (byte === QUOTE && !this.escaped) this.inString = false;
        this.escaped = byte === BACKSLASH && !this.escaped;
      } else if (byte === QUOTE) this.inString = true;
      else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) this.depth++;
      else if (this.depth === 0) {
        if (this.inArray && (byte === COMMA || byte === CLOSE_ARRAY)) return at;
      } else if ((byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) && --this.depth === 0) return at + 1;
    }
    return -1;
  }
}
