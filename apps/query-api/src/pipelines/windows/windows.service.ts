import { Inject, Injectable } from '@nestjs/common';
import { InputError } from '@tideline/commons';
import type { Pipeline } from '@tideline/pipelines';
import { type List, list } from '@tideline/service';
import { Cell, Figures, gridOf, type WindowResult } from '@tideline/windowing';
import { takePage } from '../../pages';
import { PipelineDirectory, seriesKey } from '../pipeline-directory';
import type { SummaryQuery, TopQuery, WindowsQuery } from './windows.schemas';

export type Top = List<WindowResult> & { windowEnd: string | null; rankBy: string };
export type Summary = Record<string, string | number | null>;

@Injectable()
export class WindowsService {
  constructor(@Inject(PipelineDirectory) private readonly directory: PipelineDirectory) {}

  windows(name: string, { key, from, to, limit, cursor }: WindowsQuery): Promise<List<WindowResult>> {
    const { pipeline, windows } = this.directory.get(name);
    const throughMs = cursor === undefined ? to : Math.min(cursor - 1, to ?? Infinity);
    const range = { afterMs: from, throughMs, newestFirst: true, wanted: limit + 1 };
    return takePage(windows.scan(seriesKey(pipeline, key), range), limit, (result) => Date.parse(result.windowEnd));
  }

  async top(name: string, { n, windowEnd, limit, cursor }: TopQuery): Promise<Top> {
    const { pipeline, rankings } = this.directory.get(name);
    const { rankBy } = pipeline.settings;
    const askedMs = cursor?.endMs ?? windowEnd;
    if (askedMs !== undefined) requireWindowEnd(pipeline, askedMs);
    const skip = cursor?.skip ?? 0;
    const wanted = Math.min(n, skip + limit + 1);
    const found =
      askedMs === undefined
        ? await rankings.latestTop(wanted)
        : { endMs: askedMs, leaders: await rankings.top(askedMs, wanted) };
    if (found === null) return { ...list([]), windowEnd: null, rankBy };
    const { endMs, leaders } = found;
    const next = leaders.length > skip + limit ? { endMs, skip: skip + limit } : null;
    return { ...list(leaders.slice(skip, skip + limit), next), windowEnd: iso(endMs), rankBy };
  }

  async summary(name: string, query: SummaryQuery): Promise<Summary> {
    const { pipeline, panes } = this.directory.get(name);
    const { windowing } = pipeline;
    const grid = gridOf(windowing);
    const key = seriesKey(pipeline, query.key);
    const fromMs = query.from === undefined ? undefined : grid.paneOf(query.from);
    const toMs = query.to === undefined ? undefined : grid.paneOf(query.to + grid.paneMs - 1);
    const total = await panes.total(key, fromMs, toMs);
    const from = iso(fromMs ?? total?.cell.paneMs);
    const to = iso(toMs ?? (total === null ? undefined : total.lastPaneMs + grid.paneMs));
    const { count, values } = new Figures(windowing).compute([total?.cell ?? new Cell(0, windowing.measures)], 0, 1);
    const aggregates = windowing.aggregates.map(({ name }, i) => [name, Number.isFinite(values[i]) ? values[i] : null]);
    return {
      pipeline: name,
      key,
      from,
      to,
      windowStart: from,
      windowEnd: to,
      count,
      ...Object.fromEntries(aggregates),
    };
  }
}

function requireWindowEnd({ name, windowing }: Pipeline, endMs: number): void {
  const nearestMs = gridOf(windowing).endAtOrBefore(endMs);
  if (nearestMs === endMs) return;
  throw new InputError(`windowEnd: no window of ${name} ends then; the one before ends at ${iso(nearestMs)}`);
}

function iso(timeMs: number | undefined): string | null {
  return timeMs === undefined ? null : new Date(timeMs).toISOString();
}
