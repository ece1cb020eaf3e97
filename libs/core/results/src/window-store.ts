import type { Pipeline } from '@tideline/pipelines';
import type { Tables } from '@tideline/storage';
import type { WindowResult } from '@tideline/windowing';
import { Horizon } from './retention/horizon';
import { WINDOWS } from './schema';
import { SeriesRows } from './series/series-rows';
import { seriesName } from './series/shards';

/** A record of the results topic, with what the store needs from it. */
export interface PublishedResult {
  key: string | null;
  endMs: number;
  revision: number;
  /** The value of `rankBy`. */
  score: number | null;
  json: string;
  offset: number;
}

export interface WindowRange {
  /** Windows whose end is in (afterMs, throughMs]. */
  afterMs?: number;
  throughMs?: number;
  newestFirst?: boolean;
  /** Roughly how many windows the caller will read, which sets how far ahead the store reads. */
  wanted?: number;
}

/** Stores and reads the highest revision of every window. */
export class WindowStore {
  readonly horizon: Horizon;
  private readonly rows: SeriesRows<string>;

  constructor(tables: Tables, pipeline: Pipeline) {
    this.horizon = new Horizon(tables, pipeline);
    this.rows = new SeriesRows(tables, WINDOWS, {
      pipeline: pipeline.name,
      stepMs: pipeline.windowing.slideMs,
      expiredThroughMs: () => this.horizon.expiredThroughMs(),
    });
  }

  /** The revision is the write's version, so a repeated or stale write changes nothing. */
  put(results: readonly PublishedResult[]): Promise<void> {
    return this.rows.put(
      results.map(({ key, endMs, json, revision }) => {
        return { series: seriesName(key), timeMs: endMs, sequence: 0, value: json, version: revision };
      }),
    );
  }

  async get(key: string | null, endMs: number): Promise<WindowResult | null> {
    const json = await this.rows.at(seriesName(key), endMs);
    return json === null ? null : (JSON.parse(json) as WindowResult);
  }

  async *scan(key: string | null, { afterMs, throughMs, ...rest }: WindowRange): AsyncGenerator<WindowResult> {
    const scan = { ...rest, fromMs: afterMs === undefined ? undefined : afterMs + 1, toMs: throughMs };
    for await (const entries of this.rows.scan(seriesName(key), scan)) {
      for (const { value } of entries) yield JSON.parse(value) as WindowResult;
    }
  }
}
