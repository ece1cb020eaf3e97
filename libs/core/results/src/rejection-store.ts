import { DAY_MS } from '@tideline/commons';
import type { ErrorRecord } from '@tideline/pipelines';
import type { Tables } from '@tideline/storage';
import { REJECTIONS } from './schema';
import { SeriesRows } from './series/series-rows';

/** One series for each pipeline, in partitions of about five minutes. */
const SERIES = '';
export const REJECTION_STEP_MS = 10_000;

/** A rejection is kept for seven days after it was made, or for the pipeline's `retention` if that is shorter. */
export function rejectionKeepMs(retentionMs = Infinity): number {
  return Math.min(7 * DAY_MS, retentionMs);
}

/** Where a rejection lies in the list. */
export interface RejectionPlace {
  timeMs: number;
  sequence: number;
}

/** A pipeline's recent rejections. The errors topic has them all. */
export class RejectionStore {
  private readonly rows: SeriesRows<string>;

  constructor(tables: Tables, pipeline: string, retentionMs?: number) {
    const expiredThroughMs = (): number => Date.now() - rejectionKeepMs(retentionMs);
    this.rows = new SeriesRows(tables, REJECTIONS, {
      pipeline,
      stepMs: REJECTION_STEP_MS,
      expiredThroughMs,
      pageRows: 200,
    });
  }

  put(rejections: readonly (RejectionPlace & { json: string })[]): Promise<void> {
    return this.rows.put(
      rejections.map(({ timeMs, sequence, json }) => ({ series: SERIES, timeMs, sequence, value: json })),
    );
  }

  async *newestFirst(before?: RejectionPlace): AsyncGenerator<RejectionPlace & { record: ErrorRecord }> {
    for await (const entries of this.rows.scan(SERIES, { toMs: before?.timeMs, newestFirst: true, wanted: 128 })) {
      for (const { timeMs, sequence, value } of entries) {
        if (timeMs === before?.timeMs && sequence >= before.sequence) continue;
        yield { timeMs, sequence, record: JSON.parse(value) as ErrorRecord };
      }
    }
  }
}
