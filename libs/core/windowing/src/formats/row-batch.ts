import type { WindowEvent, WindowingSpec } from '../spec';
import type { Cell } from '../values/cell';
import type { PostponedValues } from '../values/postponed-values';
import { ByteReader, ByteWriter, FormatError } from './bytes';

const FORMAT = 1;
const FIRST_CAPACITY = 4;
const TIMED = 1;
const IDENTIFIED = 2;
const TAGGED = 4;

let gathered = new Float64Array(0);

type Shape = Pick<WindowingSpec, 'dedupes'> & { measures: { length: number } };

export interface RowBatchOptions {
  /** Given if all rows lie in one pane. Its start then stands for their times, unless `dedupe` needs those. */
  paneMs?: number;
  /** Whether each row carries one more number. */
  tagged?: boolean;
}

export function newEvent(spec: Shape): WindowEvent {
  return { key: null, keyHint: 0, timeMs: 0, values: new Float64Array(spec.measures.length), identity: 0 };
}

/**
 * Parsed events in two typed arrays, with each key written once: the form in which events travel between tasks, lie
 * in the state topic and spill to disk. An event of one measure takes 12 to 20 bytes. The arrays are stored as they
 * lie in memory, which is little-endian wherever the embedded database and the image run.
 */
export class RowBatch {
  length = 0;
  private keys: (string | null)[] = [];
  private keyChars = 0;
  private indexOfKey: Map<string | null, number> | null = null;
  private keyIndexes = new Uint32Array(FIRST_CAPACITY);
  private numbers: Float64Array;
  private readonly measures: number;
  private readonly flags: number;
  private readonly stride: number;
  private readonly paneMs: number;

  constructor(spec: Shape, options: RowBatchOptions = {}) {
    const timed = options.paneMs === undefined || spec.dedupes;
    this.measures = spec.measures.length;
    this.flags = (timed ? TIMED : 0) | (spec.dedupes ? IDENTIFIED : 0) | (options.tagged ? TAGGED : 0);
    this.stride = this.measures + Number(timed) + Number(spec.dedupes) + Number(options.tagged ?? false);
    this.paneMs = options.paneMs ?? 0;
    this.numbers = new Float64Array(FIRST_CAPACITY * this.stride);
  }

  /** Each key once, by its index. */
  get keyList(): readonly (string | null)[] {
    return this.keys;
  }

  /** About the encoded size. */
  get bytes(): number {
    return this.length * (4 + this.stride * 8) + this.keyChars;
  }

  add(event: WindowEvent, tag = 0): void {
    this.indexOfKey ??= new Map();
    let index = this.indexOfKey.get(event.key);
    if (index === undefined) this.indexOfKey.set(event.key, (index = this.addKey(event.key)));
    this.addIndexed(index, event, tag);
  }

  /** Returns the new key's index. A caller that remembers it can use `addIndexed`, which saves the look-up. */
  addKey(key: string | null): number {
    this.keyChars += (key?.length ?? 0) + 3;
    return this.keys.push(key) - 1;
  }

  hasKeyAt(index: number, key: string | null): boolean {
    return index < this.keys.length && this.keys[index] === key;
  }

  addIndexed(keyIndex: number, event: WindowEvent, tag: number): void {
    if (this.length === this.keyIndexes.length) this.resize(this.length * 2);
    const { numbers, flags, measures } = this;
    let at = this.length * this.stride;
    this.keyIndexes[this.length++] = keyIndex;
    for (let i = 0; i < measures; i++) numbers[at++] = event.values[i];
    if (flags & TIMED) numbers[at++] = event.timeMs;
    if (flags & IDENTIFIED) numbers[at++] = event.identity;
    if (flags & TAGGED) numbers[at] = tag;
  }

  /** Fills the event from a row, and returns the row's tag. */
  read(row: number, event: WindowEvent): number {
    const { numbers, flags, measures } = this;
    let at = row * this.stride;
    event.key = this.keys[(event.keyHint = this.keyIndexes[row])];
    for (let i = 0; i < measures; i++) event.values[i] = numbers[at++];
    event.timeMs = flags & TIMED ? numbers[at++] : this.paneMs;
    event.identity = flags & IDENTIFIED ? numbers[at++] : 0;
    return flags & TAGGED ? numbers[at] : 0;
  }

  /** Returns the row numbers grouped by key. Each key's rows keep their order. */
  rowsByKey(): Uint32Array {
    const next = this.startsByKey();
    const rows = new Uint32Array(this.length);
    for (let row = 0; row < this.length; row++) rows[next[this.keyIndexes[row]]++] = row;
    return rows;
  }

  /** Adds all rows to cells, each of which is visited once. `cellOf` is asked for each key in turn. */
  addTo(cellOf: (key: string | null, index: number, events: number) => Cell, postponed?: PostponedValues): void {
    const { keyIndexes, numbers, stride, length } = this;
    const starts = this.startsByKey();
    const cells = this.keys.map((key, index) => cellOf(key, index, starts[index + 1] - starts[index]));
    if (gathered.length < length) gathered = new Float64Array(length);
    for (let measure = 0; measure < this.measures; measure++) {
      const next = starts.slice();
      for (let row = 0; row < length; row++) gathered[next[keyIndexes[row]]++] = numbers[row * stride + measure];
      for (let i = 0; i < cells.length; i++) {
        const tally = cells[i].tallies[measure];
        if (postponed === undefined) tally.addAll(gathered, starts[i], starts[i + 1]);
        else postponed.offer(tally, gathered, starts[i], starts[i + 1]);
      }
    }
    for (let i = 0; i < cells.length; i++) cells[i].count += starts[i + 1] - starts[i];
  }

  /** Empties the batch, and keeps its memory. */
  clear(): void {
    this.length = this.keyChars = 0;
    this.keys = [];
    this.indexOfKey = null;
  }

  writeTo(writer: ByteWriter): ByteWriter {
    writer.u8(FORMAT).u8(this.flags).u8(this.measures).f64(this.paneMs).text(JSON.stringify(this.keys));
    writer.blob(new Uint8Array(this.keyIndexes.buffer, 0, this.length * 4));
    return writer.blob(new Uint8Array(this.numbers.buffer, 0, this.length * this.stride * 8));
  }

  encode(): Buffer {
    return this.writeTo(new ByteWriter(this.bytes + 64)).take();
  }

  /** The batch is a copy: the bytes may be reused. */
  static decode(source: Buffer | ByteReader): RowBatch {
    const reader = source instanceof ByteReader ? source : new ByteReader(source);
    reader.version('a row batch', FORMAT);
    const flags = reader.u8();
    const shape = { measures: { length: reader.u8() }, dedupes: (flags & IDENTIFIED) !== 0 };
    const paneMs = reader.f64();
    const batch = new RowBatch(shape, { paneMs: flags & TIMED ? undefined : paneMs, tagged: (flags & TAGGED) !== 0 });
    for (const key of JSON.parse(reader.text()) as (string | null)[]) batch.addKey(key);
    const [keyIndexes, numbers] = [reader.blob(), reader.blob()];
    const length = keyIndexes.length / 4;
    if (numbers.length !== length * batch.stride * 8) throw new FormatError('a row batch has columns of two lengths');
    batch.resize(Math.max(FIRST_CAPACITY, length));
    new Uint8Array(batch.keyIndexes.buffer).set(keyIndexes);
    new Uint8Array(batch.numbers.buffer).set(numbers);
    batch.length = length;
    return batch;
  }

  /** Returns where each key's rows would start if they were sorted by key. The last entry is the number of rows. */
  private startsByKey(): Uint32Array {
    const { keyIndexes, length } = this;
    const starts = new Uint32Array(this.keys.length + 1);
    for (let row = 0; row < length; row++) starts[keyIndexes[row] + 1]++;
    for (let key = 1; key < starts.length; key++) starts[key] += starts[key - 1];
    return starts;
  }

  private resize(capacity: number): void {
    const [keyIndexes, numbers] = [new Uint32Array(capacity), new Float64Array(capacity * this.stride)];
    keyIndexes.set(this.keyIndexes);
    numbers.set(this.numbers);
    this.keyIndexes = keyIndexes;
    this.numbers = numbers;
  }
}
