import { AGGREGATE_KINDS } from './aggregates/aggregate-kinds';
import { firstPaneFrom, type WindowGrid } from './shapes/grid';
import { gridOf } from './shapes/window-shapes';
import type { WindowingSpec } from './spec';
import type { Cell } from './values/cell';
import { Figures } from './values/figures';
import { MAX_UNBLOCKED_CELLS, PaneBlocks } from './values/pane-blocks';

export type Status = 'partial' | 'complete' | 'corrected';

/** A result as tenants read it. Each aggregate is a further member. */
export interface WindowResult {
  pipeline: string;
  key: string | null;
  windowStart: string;
  windowEnd: string;
  status: Status;
  revision: number;
  count: number;
  [aggregate: string]: string | number | null;
}

/**
 * A window only ever gains events, and is published again only when it has gained one or has become complete. So its
 * count and status order its publications, with nothing to remember across crashes and hand-overs.
 */
export function revisionOf(count: number, status: Status): number {
  return status === 'partial' ? count * 2 - 1 : count * 2;
}

/** Returns a `partial` result's JSON as it is once the window is complete. */
export function completedResult(partial: WindowResult): string {
  return JSON.stringify({ ...partial, status: 'complete', revision: revisionOf(partial.count, 'complete') });
}

/** One key's cells, from which its windows are computed. */
export interface SeriesCells {
  readonly key: string | null;
  /** Sorted by pane. */
  readonly cells: readonly Cell[];
  /** The formatter keeps here what one window shares with the next. Set it to null when a cell in them changes. */
  blocks: PaneBlocks | null;
}

const MAX_CACHED_WINDOWS = 1024;

/** Writes results as JSON text. */
export class ResultFormatter {
  /** The work that the last result took, in the units of `StepMeter`. */
  work = 0;
  private readonly workPerResult: number;
  private readonly workPerCell: number;
  private readonly grid: WindowGrid;
  private readonly figures: Figures;
  private readonly opening: string;
  private readonly memberNames: string[];
  private readonly spans = new Map<number, string>();
  /** Neighbouring windows of a sparse series often hold the very same cells, and then the same figures. */
  private readonly last = { firstCell: null as Cell | null, lastCell: null as Cell | null, count: 0, text: '' };

  constructor(
    pipeline: string,
    private readonly spec: WindowingSpec,
  ) {
    const selections = spec.aggregates.filter(({ kind }) => AGGREGATE_KINDS[kind].keepsValues).length;
    this.workPerResult = 2 + 0.2 * spec.aggregates.length;
    this.workPerCell = 0.05 * spec.measures.length + 0.2 * selections;
    this.grid = gridOf(spec);
    this.figures = new Figures(spec);
    this.opening = `{"pipeline":${JSON.stringify(pipeline)},"key":`;
    this.memberNames = spec.aggregates.map((aggregate) => `,${JSON.stringify(aggregate.name)}:`);
  }

  /** At least one of the series' cells must be in the window. */
  format(series: SeriesCells, endMs: number, status: Status): string {
    const { key } = series;
    const startMs = this.grid.startOf(endMs);
    let { cells } = series;
    let from = firstPaneFrom(cells, startMs);
    let to = firstPaneFrom(cells, endMs);
    const firstCell = cells[from];
    const lastCell = cells[to - 1];
    this.work = this.workPerResult;
    if (to - from > MAX_UNBLOCKED_CELLS) {
      series.blocks ??= new PaneBlocks(this.grid.paneMs, this.spec.measures);
      cells = series.blocks.cover(cells, startMs, endMs);
      from = 0;
      to = cells.length;
      this.work += series.blocks.work;
    } else {
      series.blocks = null;
    }
    let count = 0;
    for (let i = from; i < to; i++) count += cells[i].count;
    const { last } = this;
    if (last.firstCell !== firstCell || last.lastCell !== lastCell || last.count !== count) {
      last.firstCell = firstCell;
      last.lastCell = lastCell;
      last.count = count;
      last.text = this.figuresText(cells, from, to);
      // Blocks differ in size, so finding a rank among them takes more rounds.
      this.work += (to - from) * this.workPerCell * (series.blocks === null ? 1 : 3);
    }
    const state = `"status":"${status}","revision":${revisionOf(count, status)}`;
    return `${this.opening}${JSON.stringify(key)}${this.spanText(endMs)}${state},"count":${count}${last.text}}`;
  }

  private figuresText(cells: readonly Cell[], from: number, to: number): string {
    const { values } = this.figures.compute(cells, from, to);
    let text = '';
    for (let i = 0; i < values.length; i++) {
      text += this.memberNames[i] + (Number.isFinite(values[i]) ? String(values[i]) : 'null');
    }
    return text;
  }

  private spanText(endMs: number): string {
    let text = this.spans.get(endMs);
    if (text === undefined) {
      if (this.spans.size >= MAX_CACHED_WINDOWS) this.spans.clear();
      const start = new Date(this.grid.startOf(endMs)).toISOString();
      text = `,"windowStart":"${start}","windowEnd":"${new Date(endMs).toISOString()}",`;
      this.spans.set(endMs, text);
    }
    return text;
  }
}

/** The order of keys in output and among ties: by UTF-16 code unit. */
export function compareKeys(a: string | null, b: string | null): number {
  return a === b ? 0 : (a ?? '') < (b ?? '') ? -1 : 1;
}
