import type { ByteReader, ByteWriter } from '../formats/bytes';
import type { Measure, WindowEvent } from '../spec';
import { IdentitySet } from './identity-set';
import { FOLD_WORK, MIN_RAW_VALUES, Tally } from './tally';

/** Format 2 adds what a sum has rounded away. `Tally.readFrom` reads both. */
const FORMAT = 2;

/** One key's events in one pane, summarised. A window's figures come from its cells. */
export class Cell {
  count = 0;
  readonly tallies: Tally[];
  /** Only a pipeline that dedupes has these. They are stored apart from the summary, since they have no bound. */
  identities: IdentitySet | null = null;

  constructor(
    readonly paneMs: number,
    measures: readonly Measure[],
  ) {
    // `map` makes one kind of array before V8 optimises it and another after, which would undo the code of every reader.
    this.tallies = new Array<Tally>(measures.length);
    for (let i = 0; i < measures.length; i++) this.tallies[i] = new Tally(measures[i].keepsValues);
  }

  /** The work that `writeTo` would do now, in the units of `StepMeter`. */
  get workToWrite(): number {
    let work = 1;
    for (const tally of this.tallies) work += tally.workToWrite;
    return work;
  }

  /** The work that the next `add` would do, if it is more than the usual. */
  get workToAdd(): number {
    let work = 0;
    if (this.count >= MIN_RAW_VALUES) for (const tally of this.tallies) if (tally.foldsAfter(1)) work += FOLD_WORK;
    return work;
  }

  /** Remembers the event's identity, and returns whether it is new. */
  admit(event: WindowEvent): boolean {
    return (this.identities ??= new IdentitySet()).add(event.timeMs, event.identity);
  }

  add(values: Float64Array): void {
    this.count++;
    const { tallies } = this;
    for (let i = 0; i < tallies.length; i++) if (!Number.isNaN(values[i])) tallies[i].add(values[i]);
  }

  /** Sorts the values now instead of when they are first read. Returns the work done. */
  sortValues(): number {
    let values = 0;
    for (const tally of this.tallies) values += tally.sortedValues().length;
    return 0.2 + values / 25;
  }

  merge(other: Cell): void {
    this.count += other.count;
    for (let i = 0; i < this.tallies.length; i++) this.tallies[i].merge(other.tallies[i]);
  }

  /** Adds a summary that `writeTo` wrote. */
  mergeFrom(reader: ByteReader): this {
    const wasEmpty = this.count === 0;
    reader.version('a cell', FORMAT);
    this.count += reader.f64();
    for (let i = 0; i < this.tallies.length; i++) {
      if (wasEmpty) this.tallies[i] = Tally.readFrom(reader);
      else this.tallies[i].merge(Tally.readFrom(reader));
    }
    return this;
  }

  writeTo(writer: ByteWriter): ByteWriter {
    writer.u8(FORMAT).f64(this.count);
    for (const tally of this.tallies) tally.writeTo(writer);
    return writer;
  }
}
