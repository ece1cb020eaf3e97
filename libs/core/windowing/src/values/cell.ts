import type { ByteReader, ByteWriter } from '../formats/bytes';
import type { Measure, WindowEvent } from '../spec';
import { IdentitySet } from './identity-set';
import { Tally } from './tally';

const FORMAT = 1;

/** One key's events in one pane, summarised. A window's figures come from its cells. */
export class Cell {
  count = 0;
  readonly tallies: Tally[];
  /** In a pipeline that dedupes. They are stored apart from the summary, since they have no bound. */
  identities: IdentitySet | null = null;

  constructor(
    readonly paneMs: number,
    measures: readonly Measure[],
  ) {
    // `map` makes one kind of array before V8 optimises it and another after, which would undo the code of every reader.
    this.tallies = new Array<Tally>(measures.length);
    for (let i = 0; i < measures.length; i++) this.tallies[i] = new Tally(measures[i].keepsValues);
  }

  /** Remembers the event's identity, and answers whether it is new. */
  admit(event: WindowEvent): boolean {
    return (this.identities ??= new IdentitySet()).add(event.timeMs, event.identity);
  }

  add(values: Float64Array): void {
    this.count++;
    const { tallies } = this;
    for (let i = 0; i < tallies.length; i++) if (!Number.isNaN(values[i])) tallies[i].add(values[i]);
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
