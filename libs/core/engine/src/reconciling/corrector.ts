import { mapConcurrently, shareThread } from '@tideline/commons';
import type { Counters, PaneStore } from '@tideline/results';
import { firstPaneFrom, ResultFormatter, type SeriesCells, type WindowGrid } from '@tideline/windowing';
import type { ResultSink } from '../result-sink';
import type { TaskContext } from '../task-context';
import type { CorrectionGroup } from './corrections';
import type { EarlyWindows } from './early-windows';
import type { LateBatch } from './late-batch';

/** The cells that are read at once take about this much memory, unless one key's alone take more. */
export const CORRECTION_READ_BYTES = 4 * 1024 * 1024;
const MAX_READS_AT_ONCE = 32;
const GROUPS_PER_READER = 8;

export interface CorrectorParts {
  context: TaskContext;
  grid: WindowGrid;
  panes: PaneStore;
  results: ResultSink;
  early: EarlyWindows;
  counters: Counters;
}

/** Computes closed windows again from the store, and publishes them. */
export class Corrector {
  /** How many results had been published in the last call when the outbox became full, if it did. */
  fullAfter: number | null = null;
  private readonly formatter: ResultFormatter;
  private published = 0;
  private withheld = 0;
  private readsAtOnce = 2;

  constructor(private readonly parts: CorrectorParts) {
    const { name, windowing } = parts.context.pipeline;
    this.formatter = new ResultFormatter(name, windowing);
  }

  async correct(groups: readonly CorrectionGroup[], batch: LateBatch): Promise<void> {
    this.fullAfter = null;
    this.published = this.withheld = 0;
    // A group's size is known only once it is read, so each round takes the largest of the last round as its guide.
    for (let at = 0; at < groups.length;) {
      const round = groups.slice(at, (at += this.readsAtOnce * GROUPS_PER_READER));
      const sizes = await mapConcurrently(round, this.readsAtOnce, (group) => this.correctGroup(group, batch));
      this.readsAtOnce = Math.min(MAX_READS_AT_ONCE, Math.ceil(CORRECTION_READ_BYTES / Math.max(1, ...sizes)));
    }
    await this.parts.early.store();
    if (this.withheld === 0) return;
    const message = "corrections were not published, because their windows' history has expired";
    this.parts.context.logger.warn({ windows: this.withheld }, message);
  }

  /** Returns the memory that the group's cells took. */
  private async correctGroup({ key, endsMs }: CorrectionGroup, batch: LateBatch): Promise<number> {
    const { context, grid, panes, results, early, counters } = this.parts;
    const { cells, bytes } = await panes.read({
      key,
      fromMs: grid.startOf(endsMs[0]),
      toMs: endsMs[endsMs.length - 1],
      throughRecord: batch.lastRecord,
      committedRecord: batch.firstRecord - 1,
    });
    const series: SeriesCells = { key, cells, blocks: null };
    let expired = 0;
    while (expired < endsMs.length && (await panes.horizon.lacksPanes(endsMs[expired]))) expired++;
    this.withheld += expired;
    for (const endMs of endsMs.slice(expired)) {
      // Release 0.1.0 wrote panes with a TTL, which can end between two reads.
      const first = cells.at(firstPaneFrom(cells, grid.startOf(endMs)));
      if (first === undefined || first.paneMs >= endMs) continue;
      const isEarly = endMs > batch.completeMs;
      const json = this.formatter.format(series, endMs, isEarly ? 'partial' : 'corrected');
      results.add(key, json);
      counters.corrected++;
      this.published++;
      if (context.outbox.full) this.fullAfter ??= this.published;
      await (isEarly ? early.keep(json) : shareThread());
    }
    context.host?.reportProgress();
    return bytes;
  }
}
