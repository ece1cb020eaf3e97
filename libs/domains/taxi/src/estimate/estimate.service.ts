import { Inject, Injectable } from '@nestjs/common';
import { NotFoundError } from '@tideline/commons';
import { findPipeline } from '@tideline/pipelines';
import { WindowStore } from '@tideline/results';
import { keyParameter, PLATFORM, type Platform, seriesKey } from '@tideline/service';
import type { WindowResult } from '@tideline/windowing';
import { z } from 'zod';

/** A window of nothing but zero distances has no ratios, and is passed over. */
const MAX_WINDOWS_BACK = 100;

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
    const scaled = (result: WindowResult, ratio: string): number | null =>
      typeof result[ratio] === 'number' ? result[ratio] * distanceKm : null;
    let looked = 0;
    for await (const result of windows.scan(key, { newestFirst: true, wanted: 8 })) {
      const drivingTime = scaled(result, 'median_driving_time_per_km');
      if (drivingTime !== null) {
        const { windowStart, windowEnd, status, count } = result;
        const fare = scaled(result, 'median_fare_per_km');
        const byMean = {
          drivingTime: scaled(result, 'avg_driving_time_per_km') ?? undefined,
          fare: scaled(result, 'avg_fare_per_km'),
        };
        return { key, distanceKm, drivingTime, fare, byMean, windowStart, windowEnd, status, count };
      }
      if (++looked === MAX_WINDOWS_BACK) break;
    }
    throw new NotFoundError(
      `there is no recent window of trips with a distance${key === null ? '' : ` for key ${key}`}`,
    );
  }
}
