import { Inject, Injectable } from '@nestjs/common';
import type { ErrorRecord } from '@tideline/pipelines';
import { COUNTER_NAMES, pipelineWatermarkMs, zeroCounters } from '@tideline/results';
import { type List, PLATFORM, type Platform } from '@tideline/service';
import { pageOf, takePage, type WholeListQuery } from '../../pages';
import { PipelineDirectory } from '../pipeline-directory';
import { BacklogReader } from './backlog';
import type { Description, ErrorsQuery, Stats } from './status.schemas';

@Injectable()
export class StatusService {
  private readonly backlogs: BacklogReader;

  constructor(
    @Inject(PLATFORM) platform: Platform,
    @Inject(PipelineDirectory) private readonly directory: PipelineDirectory,
  ) {
    this.backlogs = new BacklogReader(platform.log);
  }

  pipelines(query: WholeListQuery): List<Description> {
    const all = this.directory.all().map(({ pipeline: { name, settings, windowing, topics } }): Description => {
      const { sizeMs, slideMs, delayMs, latenessMs } = windowing;
      const { key = null, aggregates, rankBy } = settings;
      const window = { sizeMs, slideMs, delayMs, latenessMs };
      return { name, key, window, aggregates, rankBy, topics: { events: topics.events, results: topics.results } };
    });
    return pageOf(all, query);
  }

  async stats(name: string): Promise<Stats> {
    const { pipeline, statuses } = this.directory.get(name);
    // The counters are read first: if they show an event, the backlog then shows whatever it still causes.
    const tasks = await statuses.all('latest');
    const backlog = await this.backlogs.read(pipeline);
    const totals = zeroCounters();
    for (const { counters } of tasks) for (const counter of COUNTER_NAMES) totals[counter] += counters[counter];
    const sumOf = (figure: 'stateBytes' | 'openSeries' | 'unshownSeries'): number =>
      tasks.reduce((sum, { progress }) => sum + (progress?.[figure] ?? 0), 0);
    const { processingMs, ...counters } = totals;
    const watermarkMs = pipelineWatermarkMs(tasks);
    return {
      pipeline: name,
      ...counters,
      rejected: totals.deserializationErrors + totals.processingErrors,
      inputEvents: totals.received - totals.deserializationErrors,
      averageProcessingTimeMs: totals.received === 0 ? null : processingMs / totals.received,
      stateBytes: sumOf('stateBytes'),
      openSeries: sumOf('openSeries'),
      unshownSeries: sumOf('unshownSeries'),
      watermark: watermarkMs === null ? null : new Date(watermarkMs).toISOString(),
      lag: backlog && backlog.events + backlog.routed + backlog.tooLate + backlog.results,
      backlog,
    };
  }

  async errors(name: string, { limit, cursor }: ErrorsQuery): Promise<List<ErrorRecord>> {
    const rejections = this.directory.get(name).rejections.newestFirst(cursor);
    const page = await takePage(rejections, limit, ({ timeMs, sequence }) => ({ timeMs, sequence }));
    return { ...page, items: page.items.map(({ record }) => record) };
  }
}
