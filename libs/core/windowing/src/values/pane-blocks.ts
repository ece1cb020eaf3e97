import { firstPaneFrom } from '../shapes/grid';
import type { Measure } from '../spec';
import { Cell } from './cell';
import { MIN_RAW_VALUES } from './tally';

/** A window with no more cells than this is computed from the cells themselves. */
export const MAX_UNBLOCKED_CELLS = 16;
/** A cell with more values than this is not copied into a block. Its events have cost more than reading it does. */
export const MAX_COPIED_VALUES = 512;
/** Each size of block is this many times the one below it. */
const GROWTH = 4;
/** One window merges blocks for about this much work. It leaves the others to the windows after it. */
const MAX_MERGE_WORK = 10_000;

/** The cells of the panes that start in [fromMs, toMs). */
interface Block {
  fromMs: number;
  toMs: number;
  cells: readonly Cell[];
  isMerged: boolean;
}

/**
 * Lets one key's neighbouring windows share their work. A window is covered by aligned blocks of 1, 4, 16 and more
 * panes, each merged into one cell or a few, so 1,440 panes are about 15 cells. The next window keeps all blocks but
 * those at its edges. A merged cell never gets large enough for a sketch, so the figures are those of the panes.
 *
 * Blocks are copies. When a cell that they cover changes, start again with a new `PaneBlocks`.
 */
export class PaneBlocks {
  /** The work that the last call of `cover` did, in the units of `StepMeter`. */
  work = 0;
  private blocks: Block[] = [];
  private readonly keepsValues: boolean;

  constructor(
    private readonly paneMs: number,
    private readonly measures: readonly Measure[],
  ) {
    this.keepsValues = measures.some((measure) => measure.keepsValues);
  }

  /** Returns a few cells that hold the same events as those of `cells` whose panes start in [startMs, endMs). */
  cover(cells: readonly Cell[], startMs: number, endMs: number): Cell[] {
    const earlier = this.blocks;
    const covering: Cell[] = [];
    this.blocks = [];
    this.work = 0;
    let next = 0;
    for (let fromMs = startMs, spanMs = this.paneMs; fromMs < endMs; fromMs += spanMs) {
      while (fromMs + spanMs * GROWTH <= endMs && Number.isInteger(fromMs / (spanMs * GROWTH))) spanMs *= GROWTH;
      while (fromMs + spanMs > endMs) spanMs /= GROWTH;
      while (next < earlier.length && earlier[next].fromMs < fromMs) next++;
      const isKept = next < earlier.length && earlier[next].fromMs === fromMs && earlier[next].toMs === fromMs + spanMs;
      const block = isKept ? earlier[next] : gatherBlock(cells, earlier, next, fromMs, fromMs + spanMs);
      if (!block.isMerged && this.work < MAX_MERGE_WORK) this.merge(block);
      this.blocks.push(block);
      for (const cell of block.cells) covering.push(cell);
    }
    return covering;
  }

  private merge(block: Block): void {
    const merged: Cell[] = [];
    const { cells } = block;
    let open: Cell | null = null;
    let at = 0;
    for (; at < cells.length && cells.length > 1 && this.work < MAX_MERGE_WORK; at++) {
      const cell = cells[at];
      // A merged cell is told from a pane's by having no pane.
      if (this.keepsValues && cell.count > (Number.isNaN(cell.paneMs) ? MIN_RAW_VALUES / 2 : MAX_COPIED_VALUES)) {
        merged.push(cell);
        continue;
      }
      if (open === null || (this.keepsValues && open.count + cell.count > MIN_RAW_VALUES)) {
        merged.push((open = new Cell(NaN, this.measures)));
      }
      open.merge(cell);
      this.work += this.measures.length * (0.05 + (this.keepsValues ? cell.count * 0.04 : 0));
    }
    block.isMerged = cells.length <= 1 || at === cells.length;
    if (at > 0) block.cells = at === cells.length ? merged : merged.concat(cells.slice(at));
  }
}

/** Takes over the earlier blocks from `next` on that lie at the start of the span, and the panes' cells for the rest. */
function gatherBlock(cells: readonly Cell[], earlier: Block[], next: number, fromMs: number, toMs: number): Block {
  const parts: Cell[] = [];
  let doneMs = fromMs;
  for (; next < earlier.length && earlier[next].fromMs === doneMs && earlier[next].toMs <= toMs; next++) {
    for (const cell of earlier[next].cells) parts.push(cell);
    doneMs = earlier[next].toMs;
  }
  for (let i = firstPaneFrom(cells, doneMs); i < cells.length && cells[i].paneMs < toMs; i++) parts.push(cells[i]);
  return { fromMs, toMs, cells: parts, isMerged: false };
}
