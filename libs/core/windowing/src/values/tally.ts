import type { ByteReader, ByteWriter } from '../formats/bytes';
import { Sketch } from './sketch';
import { sortValues } from './sort-values';

/** Values stay as they are up to this many, which is about the size of their sketch. */
const MIN_RAW_VALUES = 8192;
/** A large tally gathers up to this many before it folds them in, so that the fold costs little for each. */
export const MAX_RAW_VALUES = 65_536;
/** Slices of it are arrays of doubles with no spare room. An array that starts as `[]` changes kind, and grows in steps. */
const BLANKS: number[] = [];
while (BLANKS.length < MIN_RAW_VALUES) BLANKS.push(NaN);

/** What is known of one measure's values in one cell. */
export class Tally {
  count = 0;
  sum = 0;
  min = Infinity;
  max = -Infinity;
  sketch: Sketch | null = null;
  /** The values that are not in the sketch. A plain array, since it is much cheaper to make than a typed one. */
  private raw: number[] | null;
  private sortedLength = 0;

  constructor(keepsValues: boolean) {
    this.raw = keepsValues ? BLANKS.slice(0, 0) : null;
  }

  static readFrom(reader: ByteReader): Tally {
    const tally = new Tally(false);
    tally.count = reader.f64();
    tally.sum = reader.f64();
    tally.min = reader.f64();
    tally.max = reader.f64();
    const parts = reader.u8();
    if (parts >= 1) tally.raw = reader.f64s();
    if (parts >= 2) tally.sketch = Sketch.readFrom(reader);
    tally.sortedLength = tally.raw?.length ?? 0;
    return tally;
  }

  add(value: number): void {
    this.count++;
    this.sum += value;
    if (value < this.min) this.min = value;
    if (value > this.max) this.max = value;
    if (this.raw !== null && this.raw.push(value) > MIN_RAW_VALUES) this.foldWhenDue(this.raw, this.count);
  }

  /** The same as `add` for each of `values[from, to)`, leaving out NaN. */
  addAll(values: Float64Array, from: number, to: number): void {
    let { count, sum, min, max, raw } = this;
    if (raw !== null && to - from >= raw.length / 4 && raw.length + to - from <= MIN_RAW_VALUES) {
      return this.addMany(raw, values, from, to);
    }
    for (let i = from; i < to; i++) {
      const value = values[i];
      if (Number.isNaN(value)) continue;
      count++;
      sum += value;
      if (value < min) min = value;
      if (value > max) max = value;
      if (raw !== null && raw.push(value) > MIN_RAW_VALUES && this.foldWhenDue(raw, count)) raw = this.raw;
    }
    this.count = count;
    this.sum = sum;
    this.min = min;
    this.max = max;
  }

  merge(other: Tally): void {
    this.count += other.count;
    this.sum += other.sum;
    this.min = Math.min(this.min, other.min);
    this.max = Math.max(this.max, other.max);
    if (this.raw === null || other.raw === null) return;
    if (other.sketch) this.sketch = this.sketch ? Sketch.merge(this.sketch, other.sketch) : other.sketch;
    for (const value of other.raw) this.raw.push(value);
    if (this.raw.length > MIN_RAW_VALUES) this.foldWhenDue(this.raw, this.count);
  }

  /** The values outside the sketch. They are sorted once, however many windows read them. */
  sortedValues(): readonly number[] {
    const raw = this.raw ?? [];
    if (this.sortedLength < raw.length) sortValues(raw, this.sortedLength);
    this.sortedLength = raw.length;
    return raw;
  }

  writeTo(writer: ByteWriter): void {
    if (this.raw !== null && this.raw.length > MIN_RAW_VALUES) this.fold();
    writer.f64(this.count).f64(this.sum).f64(this.min).f64(this.max);
    writer.u8(this.raw === null ? 0 : this.sketch === null ? 1 : 2);
    if (this.raw !== null) writer.f64s(this.sortedValues());
    this.sketch?.writeTo(writer);
  }

  /** Into a new array of the exact size, since values are most of the state. */
  private addMany(earlier: readonly number[], values: Float64Array, from: number, to: number): void {
    const raw = (this.raw = BLANKS.slice(0, earlier.length + to - from));
    let { sum, min, max } = this;
    let length = 0;
    for (; length < earlier.length; length++) raw[length] = earlier[length];
    for (let i = from; i < to; i++) {
      const value = values[i];
      if (Number.isNaN(value)) continue;
      raw[length++] = value;
      sum += value;
      if (value < min) min = value;
      if (value > max) max = value;
    }
    if (length < raw.length) raw.length = length;
    this.count += length - earlier.length;
    this.sum = sum;
    this.min = min;
    this.max = max;
  }

  private foldWhenDue(raw: readonly number[], count: number): boolean {
    const isDue = raw.length >= MAX_RAW_VALUES || raw.length * 2 >= count;
    if (isDue) this.fold();
    return isDue;
  }

  private fold(): void {
    this.sketch = Sketch.merge(this.sketch, Sketch.ofSorted(this.sortedValues()));
    this.raw = BLANKS.slice(0, 0);
    this.sortedLength = 0;
  }
}
