import { newEvent, RowBatch, type WindowEvent, type WindowGrid, type WindowingSpec } from '@tideline/windowing';

const BLOCK_ROWS = 8192;
/** The estimated memory for each key (a string and a map entry) or pane (a number and a map entry). */
const ENTRY_BYTES = 80;

/** A run holds the events that are in memory at one time, and sorts them when it is drained. */
export class EventRun {
  private readonly rows: RowBatch;
  private readonly keyIndexes = new Map<string | null, number>();
  private readonly paneIndexes = new Map<number, number>();
  private paneOfRow = new Uint32Array(1024);
  private lastPaneMs = NaN;
  private lastPaneIndex = 0;

  constructor(
    private readonly spec: WindowingSpec,
    private readonly grid: WindowGrid,
  ) {
    this.rows = new RowBatch(spec);
  }

  get bytes(): number {
    return this.rows.bytes + (this.keyIndexes.size + this.paneIndexes.size) * ENTRY_BYTES;
  }

  add(event: WindowEvent): void {
    const { rows } = this;
    const paneMs = this.grid.paneOf(event.timeMs);
    if (paneMs !== this.lastPaneMs) this.turnTo(paneMs);
    if (rows.length === this.paneOfRow.length) this.grow();
    this.paneOfRow[rows.length] = this.lastPaneIndex;
    rows.addIndexed(this.keyIndexes.get(event.key) ?? this.addKey(event.key), event, 0);
  }

  /**
   * Empties the run into blocks, in the order of pane, then key, then arrival. Windows need only the first, but with
   * each key's rows together a block names few keys, and each cell is fetched into the processor's cache once.
   */
  *drain(): Generator<RowBatch> {
    const order = this.sortedRows();
    const event = newEvent(this.spec);
    const block = new RowBatch(this.spec);
    for (let at = 0; at < order.length; at += BLOCK_ROWS) {
      copyRows(this.rows, order.subarray(at, at + BLOCK_ROWS), block, event);
      yield block;
    }
    this.rows.clear();
    this.keyIndexes.clear();
    this.paneIndexes.clear();
    this.lastPaneMs = NaN;
  }

  /** Orders the rows with a counting sort, which is stable. */
  private sortedRows(): Uint32Array {
    const { paneOfRow } = this;
    const byKey = this.rows.rowsByKey();
    const places = new Uint32Array(this.paneIndexes.size);
    for (let row = 0; row < byKey.length; row++) places[paneOfRow[row]]++;
    let place = 0;
    for (const [, pane] of [...this.paneIndexes].sort(([a], [b]) => a - b)) {
      [places[pane], place] = [place, place + places[pane]];
    }
    const order = new Uint32Array(byKey.length);
    for (let at = 0; at < byKey.length; at++) order[places[paneOfRow[byKey[at]]]++] = byKey[at];
    return order;
  }

  private turnTo(paneMs: number): void {
    this.lastPaneMs = paneMs;
    this.lastPaneIndex = this.paneIndexes.get(paneMs) ?? this.paneIndexes.size;
    this.paneIndexes.set(paneMs, this.lastPaneIndex);
  }

  private addKey(key: string | null): number {
    // A key that was cut from a table's text would keep that whole text alive.
    const copy = key === null ? null : Buffer.from(key).toString();
    const index = this.rows.addKey(copy);
    this.keyIndexes.set(copy, index);
    return index;
  }

  private grow(): void {
    const grown = new Uint32Array(this.paneOfRow.length * 2);
    grown.set(this.paneOfRow);
    this.paneOfRow = grown;
  }
}

function copyRows(source: RowBatch, rows: Uint32Array, target: RowBatch, event: WindowEvent): void {
  target.clear();
  let key: string | null | undefined;
  let keyIndex = 0;
  for (let at = 0; at < rows.length; at++) {
    source.read(rows[at], event);
    if (event.key !== key) keyIndex = target.addKey((key = event.key));
    target.addIndexed(keyIndex, event, 0);
  }
}
