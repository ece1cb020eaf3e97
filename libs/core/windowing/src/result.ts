import { firstPaneFrom, type WindowGrid } from './shapes/grid';
import { gridOf } from './shapes/window-shapes';
import type { WindowingSpec } from './spec';
import type { Cell } from './values/cell';
import { Figures } from './values/figures';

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

const MAX_CACHED_WINDOWS = 1024;

/** Writes results as JSON text. */
export class ResultFormatter {
  private readonly grid: WindowGrid;
  private readonly figures: Figures;
  private readonly opening: string;
  private readonly memberNames: string[];
  private readonly spans = new Map<number, string>();
  /** Neighbouring windows of a sparse series often hold the very same cells, and then the same figures. */
  private last: { cell: Cell | null; cells: number; count: number; text: string } = {
    cell: null,
    cells: 0,
    count: 0,
    text: '',
  };

  constructor(pipeline: string, spec: WindowingSpec) {
    this.grid = gridOf(spec);
    this.figures = new Figures(spec);
    this.opening = `{"pipeline":${JSON.stringify(pipeline)},"key":`;
    this.memberNames = spec.aggregates.map((aggregate) => `,${JSON.stringify(aggregate.name)}:`);
  }

  /** `cells` are one key's, sorted by pane, and at least one of them is in the window. */
  format(key: string | null, cells: readonly Cell[], endMs: number, status: Status): string {
    const from = firstPaneFrom(cells, this.grid.startOf(endMs));
    let to = from;
    let count = 0;
    while (to < cells.length && cells[to].paneMs < endMs) count += cells[to++].count;
    const { last } = this;
    if (last.cell !== cells[from] || last.cells !== to - from || last.count !== count) {
      last.cell = cells[from];
      last.cells = to - from;
      last.count = count;
      last.text = this.figuresText(cells, from, to);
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
