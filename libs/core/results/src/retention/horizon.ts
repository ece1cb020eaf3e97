import { DAY_MS } from '@tideline/commons';
import type { Pipeline } from '@tideline/pipelines';
import type { Tables } from '@tideline/storage';
import { gridOf, type WindowGrid } from '@tideline/windowing';
import { PANES, RANKINGS, WINDOWS } from '../schema';
import { TIME_LIMIT_MS } from '../series/buckets';
import { recently } from '../series/recently';
import { type Marks, MarkStore } from './marks';

/** Panes outlive their windows by this much, so that an accepted event still finds them after a long outage. */
export const PANE_SLACK_MS = 7 * DAY_MS;

/** Where a pipeline's history ends. Readers stop here, whether or not the rows beyond have been deleted yet. */
export class Horizon {
  private readonly grid: WindowGrid;
  private readonly store: MarkStore;
  private readonly recentMarks: () => Promise<Marks>;
  /** The read that calls of `lacksPanes` can still join, because it has not been sent yet. */
  private nextMarks?: Promise<Marks>;

  constructor(
    tables: Tables,
    private readonly pipeline: Pipeline,
  ) {
    this.grid = gridOf(pipeline.windowing);
    this.store = new MarkStore(tables, pipeline.name);
    this.recentMarks = recently(() => this.store.read());
  }

  /** A window has expired if it ends at or before the returned time. */
  async expiredThroughMs(): Promise<number> {
    const marks = await this.recentMarks();
    const byRetention = Date.now() - (this.pipeline.settings.retention ?? Infinity);
    return Math.max(byRetention, deletedThroughMs(marks, this.grid.sizeMs), timedOutThroughMs(marks, 0));
  }

  /** Windows that end at or before this time will never be shown again, whatever `retention` becomes. */
  async deletedThroughMs(): Promise<number> {
    return deletedThroughMs(await this.recentMarks(), this.grid.sizeMs);
  }

  /** The start of the oldest pane that has not expired. */
  async firstPaneMs(): Promise<number> {
    return this.grid.paneOf(await this.expiredThroughMs());
  }

  /**
   * Whether some of a window's panes may have been deleted. Ask after reading them: a deletion is recorded before it
   * is made, so the answer then covers that read.
   */
  async lacksPanes(endMs: number): Promise<boolean> {
    const startMs = this.grid.startOf(endMs);
    if (startMs > Date.now() - PANE_SLACK_MS) return false;
    const marks = await (this.nextMarks ??= new Promise(setImmediate).then(() => {
      this.nextMarks = undefined;
      return this.store.read();
    }));
    const timedOutMs = timedOutThroughMs(marks, this.grid.sizeMs + PANE_SLACK_MS);
    return startMs <= Math.max(marks.expired[PANES.name] ?? -Infinity, timedOutMs);
  }
}

/** A window that may have lost a pane counts as deleted, because it can no longer be corrected. */
function deletedThroughMs({ expired }: Marks, sizeMs: number): number {
  const [windowsMs, rankingsMs, panesMs] = [WINDOWS, RANKINGS, PANES].map(
    ({ name }) => expired[name] ?? -TIME_LIMIT_MS,
  );
  return Math.max(windowsMs, rankingsMs, panesMs + sizeMs);
}

function timedOutThroughMs({ timedRows }: Marks, slackMs: number): number {
  if (!timedRows?.retentionMs) return -Infinity;
  return Math.min(timedRows.untilMs, Date.now() - timedRows.retentionMs - slackMs);
}
