import type { ByteReader, ByteWriter } from '../formats/bytes';
import { ExactSum } from './exact-sum';
import { Sketch } from './sketch';
import { sortValues } from './sort-values';

/** Values stay as they are up to this many, which is about the size of their sketch. */
export const MIN_RAW_VALUES = 8192;
/** A large tally gathers up to this many before it folds them in, so that the fold costs little for each. */
export const MAX_RAW_VALUES = 65_536;
/** What it costs to fold values into a sketch, in the units of `StepMeter`. */
export const FOLD_WORK = 10_000;
// The byte after a stored tally's extremes says which parts follow. Its lowest two bits are 1 for raw values, and 2
// for raw values and a sketch. A cell of format 1 has no other bits.
const VALUE_PARTS = 3;
const HAS_LOW = 4;
const HAS_REST = 8;
/**
 * A slice of this is an array of doubles with no spare room. An array that starts as `[]` holds integers at first, so
 * V8 must convert it, and it grows in steps that waste memory.
 */
const BLANKS: number[] = [];
while (BLANKS.length < MIN_RAW_VALUES) BLANKS.push(NaN);

/** What is known of one measure's values in one cell. */
export class Tally extends ExactSum {
  count = 0;
  min = Infinity;
  max = -Infinity;
  sketch: Sketch | null = null;
  /** The values that are not in the sketch. A plain array, since it is much cheaper to make than a typed one. */
  private raw: number[] | null;
  private sortedLength = 0;

  constructor(keepsValues: boolean) {
    super();
    this.raw = keepsValues ? BLANKS.slice(0, 0) : null;
  }

  static readFrom(reader: ByteReader): Tally {
    const tally = new Tally(false);
    tally.count = reader.f64();
    tally.high = reader.f64();
    tally.min = reader.f64();
    tally.max = reader.f64();
    const parts = reader.u8();
    if (parts & HAS_LOW) tally.low = reader.f64();
    if (parts & HAS_REST) tally.rest = BigInt(reader.text());
    if ((parts & VALUE_PARTS) >= 1) tally.raw = reader.f64s();
    if ((parts & VALUE_PARTS) >= 2) tally.sketch = Sketch.readFrom(reader);
    tally.sortedLength = tally.raw?.length ?? 0;
    return tally;
  }

  /** The work that `writeTo` would do now. */
  get workToWrite(): number {
    const length = this.raw?.length ?? 0;
    return length > MIN_RAW_VALUES ? FOLD_WORK : 0.3 + (length + (this.sketch?.values.length ?? 0)) / 25;
  }

  /** Whether adding so many values would fold them into the sketch. */
  foldsAfter(values: number): boolean {
    return this.raw !== null && isDueToFold(this.raw.length + values, this.count + values);
  }

  add(value: number): void {
    this.count++;
    this.addToSum(value);
    if (value < this.min) this.min = value;
    if (value > this.max) this.max = value;
    if (this.raw !== null && this.raw.push(value) > MIN_RAW_VALUES) this.foldWhenDue(this.raw, this.count);
  }

  /** Does the same as `add` for each of `values[from, to)`, leaving out NaN. */
  addAll(values: Float64Array, from: number, to: number): void {
    let { count, min, max, raw } = this;
    if (raw !== null && to - from >= raw.length / 4 && raw.length + to - from <= MIN_RAW_VALUES) {
      return this.addMany(raw, values, from, to);
    }
    for (let i = from; i < to; i++) {
      const value = values[i];
      if (Number.isNaN(value)) continue;
      count++;
      this.addToSum(value);
      if (value < min) min = value;
      if (value > max) max = value;
      if (raw !== null && raw.push(value) > MIN_RAW_VALUES && this.foldWhenDue(raw, count)) raw = this.raw;
    }
    this.count = count;
    this.min = min;
    this.max = max;
  }

  merge(other: Tally): void {
    this.count += other.count;
    this.addSum(other);
    this.min = Math.min(this.min, other.min);
    this.max = Math.max(this.max, other.max);
    if (this.raw === null || other.raw === null) return;
    if (other.sketch) this.sketch = this.sketch ? Sketch.merge(this.sketch, other.sketch) : other.sketch;
    for (const value of other.raw) this.raw.push(value);
    if (this.raw.length > MIN_RAW_VALUES) this.foldWhenDue(this.raw, this.count);
  }

  /** Returns the values outside the sketch. They are sorted once, however many windows read them. */
  sortedValues(): readonly number[] {
    const raw = this.raw ?? [];
    if (this.sortedLength < raw.length) sortValues(raw, this.sortedLength);
    this.sortedLength = raw.length;
    return raw;
  }

  writeTo(writer: ByteWriter): void {
    if (this.raw !== null && this.raw.length > MIN_RAW_VALUES) this.fold();
    writer.f64(this.count).f64(this.high).f64(this.min).f64(this.max);
    const valueParts = this.raw === null ? 0 : this.sketch === null ? 1 : 2;
    writer.u8(valueParts | (this.low === 0 ? 0 : HAS_LOW) | (this.rest === null ? 0 : HAS_REST));
    if (this.low !== 0) writer.f64(this.low);
    if (this.rest !== null) writer.text(String(this.rest));
    if (this.raw !== null) writer.f64s(this.sortedValues());
    this.sketch?.writeTo(writer);
  }

  /** Adds the values into a new array of the exact size, since values are most of the state. */
  private addMany(earlier: readonly number[], values: Float64Array, from: number, to: number): void {
    const raw = (this.raw = BLANKS.slice(0, earlier.length + to - from));
    let { min, max } = this;
    let length = 0;
    for (; length < earlier.length; length++) raw[length] = earlier[length];
    for (let i = from; i < to; i++) {
      const value = values[i];
      if (Number.isNaN(value)) continue;
      raw[length++] = value;
      this.addToSum(value);
      if (value < min) min = value;
      if (value > max) max = value;
    }
    if (length < raw.length) raw.length = length;
    this.count += length - earlier.length;
    this.min = min;
    this.max = max;
  }

  private foldWhenDue(raw: readonly number[], count: number): boolean {
    const isDue = isDueToFold(raw.length, count);
    if (isDue) this.fold();
    return isDue;
  }

  private fold(): void {
    this.sketch = Sketch.merge(this.sketch, Sketch.ofSorted(this.sortedValues()));
    this.raw = BLANKS.slice(0, 0);
    this.sortedLength = 0;
  }
}

function isDueToFold(rawValues: number, count: number): boolean {
  return rawValues > MIN_RAW_VALUES && (rawValues >= MAX_RAW_VALUES || rawValues * 2 >= count);
}
