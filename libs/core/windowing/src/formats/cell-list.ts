import type { Cell } from '../values/cell';
import { type ByteReader, ByteWriter } from './bytes';

const FORMAT = 1;
/** A list is cut once it has this size, so that it fits a record on a topic that takes only 256 kB. */
export const RECORD_BYTES = 128 * 1024;
export const IDENTITIES_PER_PAGE = 4096;
const SUMMARY = 0;
const IDENTITIES = 1;

interface Place {
  key: string | null;
  paneMs: number;
}

/** `bytes` is a view of the record: what `Cell.writeTo` wrote, or a list of numbers for `IdentitySet.addPairs`. */
export type CellListEntry =
  | (Place & { kind: 'summary'; count: number; marked: boolean; bytes: Buffer })
  | (Place & { kind: 'identities'; bytes: Buffer });

/** Writes cells into records of bounded size. */
export class CellListWriter {
  private readonly writer = new ByteWriter();

  /** Each record starts with the byte `tag`. Its bytes are reused once `emit` returns. */
  constructor(
    private readonly tag: number,
    private readonly emit: (record: Buffer) => void,
  ) {}

  /** `marked` is one bit for the caller's use. */
  addSummary(key: string | null, cell: Cell, marked: boolean): void {
    const writer = this.startEntry(SUMMARY, key, cell.paneMs).f64(cell.count).u8(Number(marked));
    writer.nested(() => cell.writeTo(writer));
    if (writer.length >= RECORD_BYTES) this.flush();
  }

  /** `pairs` is one of `IdentitySet.pages(IDENTITIES_PER_PAGE)`. */
  addIdentities(key: string | null, paneMs: number, pairs: readonly number[]): void {
    const writer = this.startEntry(IDENTITIES, key, paneMs);
    writer.nested(() => writer.f64s(pairs));
    if (writer.length >= RECORD_BYTES) this.flush();
  }

  flush(): void {
    if (this.writer.length > 0) this.emit(this.writer.take());
  }

  private startEntry(kind: number, key: string | null, paneMs: number): ByteWriter {
    if (this.writer.length === 0) this.writer.u8(this.tag).u8(FORMAT);
    this.writer.u8(kind).u8(Number(key !== null));
    if (key !== null) this.writer.text(key);
    return this.writer.f64(paneMs);
  }
}

/** Reads a record from after its tag. */
export function* readCellList(reader: ByteReader): Generator<CellListEntry> {
  reader.version('a list of cells', FORMAT);
  while (!reader.done) {
    const kind = reader.u8();
    const key = reader.u8() === 1 ? reader.text() : null;
    const paneMs = reader.f64();
    yield kind === SUMMARY
      ? { kind: 'summary', key, paneMs, count: reader.f64(), marked: reader.u8() === 1, bytes: reader.blob() }
      : { kind: 'identities', key, paneMs, bytes: reader.blob() };
  }
}
