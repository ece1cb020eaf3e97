import type { ColumnType, Value } from '../tables';
import { maxValueBytes, writeValue } from '../value-bytes';
import type { RawPage } from './raw-page';

const NULL_LENGTH = -1;
const UNSET_LENGTH = -2;
const HEADER_BYTES = 9;
const BATCH_OPCODE = 0x0d;
const UNLOGGED = 1;
const PREPARED = 1;

/**
 * The bound values of one batch, already in the protocol's form. The driver would make several buffers and a promise
 * for each row; this makes none.
 */
export class PackedRows {
  /** The distinct statements. Each row names one by its place here. */
  readonly statements: string[] = [];
  private readonly rowStatements: number[] = [];
  private readonly rowStarts: number[] = [];
  private bytes: Buffer;
  private end = 0;

  /** The parts of the partition key send the batch straight to a replica. */
  constructor(
    readonly routingKey: Buffer[] | undefined,
    expectedBytes = 1024,
  ) {
    this.bytes = Buffer.allocUnsafe(expectedBytes);
  }

  get statementCount(): number {
    return this.rowStarts.length;
  }

  get byteLength(): number {
    return this.end;
  }

  /** Starts a row. Exactly `valueCount` values must follow. */
  begin(statement: string, valueCount: number): void {
    const known = this.statements.indexOf(statement);
    this.rowStatements.push(known >= 0 ? known : this.statements.push(statement) - 1);
    this.rowStarts.push(this.end);
    this.reserve(2);
    this.end = this.bytes.writeUInt16BE(valueCount, this.end);
  }

  /** Null writes a tombstone, and undefined leaves the column as it is. A buffer of any type is taken as serialised. */
  add(type: ColumnType, value: Value | undefined): void {
    if (value === undefined || value === null) {
      this.reserve(4);
      this.end = this.bytes.writeInt32BE(value === null ? NULL_LENGTH : UNSET_LENGTH, this.end);
      return;
    }
    this.reserve(4 + maxValueBytes(value));
    const end = writeValue(this.bytes, this.end + 4, type, value);
    this.bytes.writeInt32BE(end - this.end - 4, this.end);
    this.end = end;
  }

  /** Adds a cell of a page that was read. A null one leaves the column as it is. */
  addCell(page: RawPage, row: number, column: number): void {
    if (page.isNull(row, column)) return this.add('blob', undefined);
    const [start, end] = [page.start(row, column) - 4, page.end(row, column)];
    this.reserve(end - start);
    this.end = copyBytes(page.bytes, start, end, this.bytes, this.end);
  }

  /** A whole unlogged BATCH request of protocol version 4. `ids` are those of the prepared `statements`. */
  frame(ids: readonly Buffer[], consistency: number, streamId: number): Buffer {
    const idBytes = this.rowStatements.reduce((sum, statement) => sum + 3 + ids[statement].length, 0);
    const bodyBytes = 3 + idBytes + this.end + 3;
    const frame = Buffer.allocUnsafe(HEADER_BYTES + bodyBytes);
    let at = frame.writeUInt16BE(0x0400, 0);
    at = frame.writeInt16BE(streamId, at);
    frame[at++] = BATCH_OPCODE;
    at = frame.writeUInt32BE(bodyBytes, at);
    frame[at++] = UNLOGGED;
    at = frame.writeUInt16BE(this.rowStarts.length, at);
    for (let row = 0; row < this.rowStarts.length; row++) {
      const id = ids[this.rowStatements[row]];
      frame[at++] = PREPARED;
      at = frame.writeUInt16BE(id.length, at);
      frame.set(id, at);
      at += id.length;
      at += this.bytes.copy(frame, at, this.rowStarts[row], this.rowStarts[row + 1] ?? this.end);
    }
    frame[frame.writeUInt16BE(consistency, at)] = 0;
    return frame;
  }

  private reserve(bytes: number): void {
    if (this.end + bytes <= this.bytes.length) return;
    const larger = Buffer.allocUnsafe(Math.max(this.end + bytes, this.bytes.length * 2));
    this.bytes.copy(larger, 0, 0, this.end);
    this.bytes = larger;
  }
}

/** For a few bytes a loop is quicker than the call into the runtime. */
function copyBytes(source: Buffer, start: number, end: number, target: Buffer, targetStart: number): number {
  if (end - start > 64) return targetStart + source.copy(target, targetStart, start, end);
  let at = targetStart;
  for (let i = start; i < end; i++) target[at++] = source[i];
  return at;
}
