/** A query that gives its first column this alias has its rows left as they came. */
export const RAW_ALIAS = 'tl_raw';

/** A page of rows in the protocol's form. Nothing is decoded, so every value of every type can be written back as it is. */
export class RawPage {
  readonly rowCount: number;
  /** Where each cell's length prefix is. */
  private readonly offsets: Int32Array;

  /** `bytes` start with the number of rows. */
  constructor(
    readonly bytes: Buffer,
    private readonly columnCount: number,
    /** The paging state of the next page, if there is one. */
    readonly pageState: string | undefined,
    /** When the page was asked for, on the clock of `performance.now`. Times to live have been running since. */
    readonly askedAtMs: number,
  ) {
    this.rowCount = bytes.readInt32BE(0);
    this.offsets = new Int32Array(this.rowCount * columnCount + 1);
    let at = 4;
    for (let cell = 0; cell < this.offsets.length - 1; cell++) {
      this.offsets[cell] = at;
      at +=
        bytes[at] >= 0x80 ? 4 : 4 + ((bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3]);
    }
    this.offsets[this.offsets.length - 1] = at;
  }

  start(row: number, column: number): number {
    return this.offsets[row * this.columnCount + column] + 4;
  }

  end(row: number, column: number): number {
    return this.offsets[row * this.columnCount + column + 1];
  }

  isNull(row: number, column: number): boolean {
    return this.bytes[this.offsets[row * this.columnCount + column]] >= 0x80;
  }

  cell(row: number, column: number): Buffer | null {
    return this.isNull(row, column) ? null : this.bytes.subarray(this.start(row, column), this.end(row, column));
  }

  /** The columns [first, first + count) with their lengths, as text that is equal only for equal values. */
  text(row: number, first: number, count = 1): string {
    return this.bytes.toString('latin1', this.start(row, first) - 4, this.end(row, first + count - 1));
  }

  /** Compares `count` consecutive cells of this page with those of another. Null differs from empty. */
  same(row: number, column: number, other: RawPage, otherRow: number, otherColumn: number, count = 1): boolean {
    const end = this.end(row, column + count - 1);
    let at = this.start(row, column) - 4;
    // The lengths are compared first, so the other cell cannot end early.
    for (let otherAt = other.start(otherRow, otherColumn) - 4; at < end; at++) {
      if (this.bytes[at] !== other.bytes[otherAt++]) return false;
    }
    return true;
  }
}
