import type { AggregatorCell, IdentityPage } from '@tideline/results';
import { ByteReader, newEvent, type RowBatch, type WindowGrid, type WindowingSpec } from '@tideline/windowing';
import type { HandOver } from '../hand-over';

/** A batch is applied once it holds this much, or may change this many windows. */
const MAX_BYTES = 8 * 1024 * 1024;
const MAX_WINDOWS = 150_000;

/** Where a late event lies in the batch. */
export interface LateRow {
  record: number;
  rows: RowBatch;
  row: number;
}

/** Records of the too-late topic, gathered so that each key is visited once for all of them. */
export class LateBatch {
  readonly cells: AggregatorCell[] = [];
  readonly sealedIdentities: IdentityPage[] = [];
  /** By key and then by pane, in the order of the topic. */
  readonly events = new Map<string | null, Map<number, LateRow[]>>();
  lastRecord: number;
  private bytes = 0;
  private lateCells = 0;

  constructor(
    private readonly spec: WindowingSpec,
    private readonly grid: WindowGrid,
    readonly firstRecord: number,
  ) {
    this.lastRecord = firstRecord;
  }

  get full(): boolean {
    return this.bytes >= MAX_BYTES || this.lateCells * this.grid.windowsPerEvent >= MAX_WINDOWS;
  }

  add(record: number, handOver: HandOver, bytes: number): void {
    this.lastRecord = record;
    this.bytes += bytes;
    if (handOver.kind === 'events') return this.addEvents(record, handOver.rows);
    for (const entry of handOver.entries) {
      const { key, paneMs } = entry;
      if (entry.kind === 'summary') {
        this.cells.push({ key, paneMs, count: entry.count, sealed: entry.marked, bytes: entry.bytes });
      } else {
        this.sealedIdentities.push({ key, paneMs, record, sealed: true, pairs: new ByteReader(entry.bytes).f64s() });
      }
    }
  }

  private addEvents(record: number, rows: RowBatch): void {
    const event = newEvent(this.spec);
    for (let row = 0; row < rows.length; row++) {
      rows.read(row, event);
      let panes = this.events.get(event.key);
      if (panes === undefined) this.events.set(event.key, (panes = new Map<number, LateRow[]>()));
      const paneMs = this.grid.paneOf(event.timeMs);
      let cell = panes.get(paneMs);
      if (cell === undefined) {
        panes.set(paneMs, (cell = []));
        this.lateCells++;
      }
      cell.push({ record, rows, row });
    }
  }
}
