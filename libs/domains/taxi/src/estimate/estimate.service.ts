import { Inject, Injectable } from '@nestjs/common';
import { NotFoundError } from '@tideline/commons';
import { findPipeline } from '@tideline/pipelines';
import { WindowStore } from '@tideline/results';
import { keyParameter, PLATFORM, type Platform, seriesKey } from '@tideline/service';
import type { WindowResult } from '@tideline/windowing';
import { z } from 'zod';
import { recentWindow } from './recent-window';

export const estimateQuery = z.object({
  distanceKm: z.coerce.number('expected a number of kilometres').positive().max(10_000).describe("The trip's length."),
  key: keyParameter,
});

const figures = {
  drivingTime: z.number().describe('In seconds.'),
  fare: z.number().nullable().describe('Null if the window has only refunds.'),
};

export const estimateSchema = z.object({
  key: z.string().nullable(),
  distanceKm: z.number(),
  ...figures,
  byMean: z.object(figures).partial().describe('The same from the means, which one odd trip can move far.'),
  windowStart: z.iso.datetime(),
  windowEnd: z.iso.datetime(),
  status: z.string(),
  count: z.int().describe('The trips in that window.'),
});
export type Estimate = z.output<typeof estimateSchema>;

@Injectable()
export class EstimateService {
  constructor(@Inject(PLATFORM) private readonly platform: Platform) {}

  async estimate({ distanceKm, key: asked }: z.output<typeof estimateQuery>): Promise<Estimate> {
    const pipeline = findPipeline(this.platform.pipelines, 'taxi');
    const windows = new WindowStore(this.platform.tables, pipeline);
    const key = seriesKey(pipeline, asked);
    const { sizeMs } = pipeline.windowing;
    // A window that starts in the future holds only trips with a wrong clock.
    const newestFirst = windows.scan(key, { throughMs: Date.now() + sizeMs, newestFirst: true, wanted: 8 });
    // A window of nothing but zero distances has no ratios.
    const hasRatios = (result: WindowResult): boolean => typeof result.median_driving_time_per_km === 'number';
    const result = await recentWindow(newestFirst, sizeMs, hasRatios);
    if (!result) {
      const whose = key === null ? '' : ` for key ${key}`;
      throw new NotFoundError(`there is no recent window of trips with a distance${whose}`);
    }
    const scaled = (ratio: string): number | null =>
      typeof result[ratio] === 'number' ? result[ratio] * distanceKm : null;
    const { windowStart, windowEnd, status, count } = result;
    const [drivingTime, fare] = [Number(scaled('median_driving_time_per_km')), scaled('median_fare_per_km')];
    const byMean = { drivingTime: scaled('avg_driving_time_per_km') ?? undefined, fare: scaled('avg_fare_per_km') };
    return { key, distanceKm, drivingTime, fare, byMean, windowStart, windowEnd, status, count };
  }
}
