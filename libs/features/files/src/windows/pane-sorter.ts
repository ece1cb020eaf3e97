import {
  ByteWriter,
  gridOf,
  newEvent,
  RowBatch,
  type WindowEvent,
  type WindowGrid,
  type WindowingSpec,
} from '@tideline/windowing';
import { readAt, ScratchFile } from '../scratch-file';
import { EventRun } from './event-run';

/**
 * This holds about 400,000 events with one measured field. A longer run is no quicker, since sorting it misses the
 * cache more.
 */
const RUN_BYTES = 10_000_000;

/** One pane's events. `forEach` is called once, before the next pane is asked for; its event is reused. */
export interface SortedPane {
  paneMs: number;
  forEach(take: (event: WindowEvent) => void): void;
}

/**
 * An external sort of events by pane. Each key's events of one pane keep the order in which they were added, so
 * neither a sum's rounding nor which duplicate wins depends on where the runs were cut.
 */
export class PaneSorter {
  private readonly grid: WindowGrid;
  private readonly run: EventRun;
  private readonly writer = new ByteWriter();
  private disk: ScratchFile | undefined;
  /** For each run on disk, where its blocks start, and where the last ends. */
  private readonly spilled: number[][] = [];

  constructor(
    private readonly spec: WindowingSpec,
    private readonly runBytes = RUN_BYTES,
  ) {
    this.grid = gridOf(spec);
    this.run = new EventRun(spec, this.grid);
  }

  add(event: WindowEvent): void {
    this.run.add(event);
    if (this.run.bytes >= this.runBytes) this.spill();
  }

  /** Merges the runs, holding one block of each. */
  *panes(): Generator<SortedPane> {
    const { disk, grid, spec } = this;
    const runs = disk ? this.spilled.map((edges) => readBlocks(disk, edges)) : [];
    const cursors = [...runs, this.run.drain()].map((blocks) => new RunCursor(blocks, grid, newEvent(spec)));
    for (;;) {
      const paneMs = cursors.reduce((first, cursor) => Math.min(first, cursor.paneMs), Infinity);
      if (paneMs === Infinity) return;
      yield { paneMs, forEach: (take) => cursors.forEach((cursor) => cursor.takePane(paneMs, take)) };
    }
  }

  close(): void {
    this.disk?.close();
  }

  private spill(): void {
    const disk = (this.disk ??= new ScratchFile());
    const edges = Array.from(this.run.drain(), (block) => disk.append(block.writeTo(this.writer).take()));
    this.spilled.push([...edges, disk.sizeBytes]);
  }
}

function* readBlocks(disk: ScratchFile, edges: readonly number[]): Generator<RowBatch> {
  for (let at = 1; at < edges.length; at++) {
    yield RowBatch.decode(readAt(disk.fd, edges[at - 1], edges[at] - edges[at - 1]));
  }
}

class RunCursor {
  /** The pane of the next event, or Infinity at the end of the run. */
  paneMs = Infinity;
  private block: RowBatch | undefined;
  private row = 0;

  constructor(
    private readonly blocks: Iterator<RowBatch, undefined>,
    private readonly grid: WindowGrid,
    private readonly event: WindowEvent,
  ) {
    this.advance();
  }

  takePane(paneMs: number, take: (event: WindowEvent) => void): void {
    while (this.paneMs === paneMs) {
      take(this.event);
      this.advance();
    }
  }

  private advance(): void {
    if (this.block === undefined || this.row === this.block.length) {
      this.block = this.blocks.next().value;
      this.row = 0;
    }
    this.block?.read(this.row++, this.event);
    this.paneMs = this.block === undefined ? Infinity : this.grid.paneOf(this.event.timeMs);
  }
}
