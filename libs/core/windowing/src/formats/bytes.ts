/** Writes little-endian values to a buffer that grows. */
export class ByteWriter {
  private bytes: Buffer;
  private view: DataView;
  length = 0;

  constructor(capacity = 256) {
    this.bytes = Buffer.allocUnsafe(capacity);
    this.view = viewOf(this.bytes);
  }

  u8(value: number): this {
    const at = this.claim(1);
    this.bytes[at] = value;
    return this;
  }

  u32(value: number): this {
    const at = this.claim(4);
    this.view.setUint32(at, value, true);
    return this;
  }

  f64(value: number): this {
    const at = this.claim(8);
    this.view.setFloat64(at, value, true);
    return this;
  }

  /**
   * Pass only arrays that V8 holds as doubles. Once this has met another kind, its optimised code converts every
   * tally's values to boxed numbers, which costs the aggregator a quarter of its speed.
   */
  f64s(values: readonly number[]): this {
    this.u32(values.length);
    const at = this.claim(values.length * 8);
    const { view } = this;
    for (let i = 0; i < values.length; i++) view.setFloat64(at + i * 8, values[i], true);
    return this;
  }

  text(value: string): this {
    const at = this.claim(4 + value.length * 3);
    const written = this.bytes.write(value, at + 4);
    this.view.setUint32(at, written, true);
    this.length = at + 4 + written;
    return this;
  }

  blob(value: Uint8Array): this {
    this.u32(value.length);
    const at = this.claim(value.length);
    this.bytes.set(value, at);
    return this;
  }

  /** Writes what `write` writes as one blob, with no copy between. */
  nested(write: () => void): this {
    const at = this.claim(4);
    write();
    this.view.setUint32(at, this.length - at - 4, true);
    return this;
  }

  /** Returns what was written. The writer starts again, over the same memory, so use the bytes before writing more. */
  take(): Buffer {
    const written = this.bytes.subarray(0, this.length);
    this.length = 0;
    return written;
  }

  private claim(size: number): number {
    const at = this.length;
    this.length += size;
    if (this.length > this.bytes.length) {
      const grown = Buffer.allocUnsafe(Math.max(this.length, this.bytes.length * 2));
      this.bytes.copy(grown, 0, 0, at);
      this.bytes = grown;
      this.view = viewOf(grown);
    }
    return at;
  }
}

/** Thrown for stored bytes that are damaged, or that a newer version wrote. */
export class FormatError extends Error {
  override readonly name = 'FormatError';
}

/** Reads what a `ByteWriter` wrote. */
export class ByteReader {
  private readonly view: DataView;
  private position = 0;

  constructor(private readonly bytes: Buffer) {
    this.view = viewOf(bytes);
  }

  get done(): boolean {
    return this.position >= this.bytes.length;
  }

  /** Reads the version byte that starts every format. Versions 1 to `newest` pass, and the caller reads each its way. */
  version(format: string, newest: number): number {
    const found = this.u8();
    if (found >= 1 && found <= newest) return found;
    throw new FormatError(`${format} has format ${found}, and this version reads ${newest > 1 ? `1 to ${newest}` : 1}`);
  }

  u8(): number {
    return this.bytes[this.pass(1)];
  }

  u32(): number {
    return this.view.getUint32(this.pass(4), true);
  }

  f64(): number {
    return this.view.getFloat64(this.pass(8), true);
  }

  f64s(): number[] {
    const count = this.u32();
    const at = this.pass(count * 8);
    const values: number[] = [];
    for (let i = 0; i < count; i++) values.push(this.view.getFloat64(at + i * 8, true));
    return values;
  }

  text(): string {
    const at = this.pass(this.u32());
    return this.bytes.toString('utf8', at, this.position);
  }

  /** Returns a view of the bytes, not a copy. */
  blob(): Buffer {
    const at = this.pass(this.u32());
    return this.bytes.subarray(at, this.position);
  }

  private pass(size: number): number {
    const at = this.position;
    this.position += size;
    if (this.position > this.bytes.length) throw new FormatError('stored bytes end too early');
    return at;
  }
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}
