import { formatDuration, InputError, mapConcurrently } from '@tideline/commons';
import type { Pipeline } from '@tideline/pipelines';
import { SECONDS_LEFT, type Tables } from '@tideline/storage';
import { IDENTITIES, PANES, RANKINGS, REJECTIONS, SCORES, SERIES_BUCKETS, WINDOWS } from '../schema';
import { SeriesRows } from '../series/series-rows';
import { SHARDS, shardOf } from '../series/shards';
import { PANE_SLACK_MS } from './horizon';
import { MarkStore } from './marks';

const MINUTE_MS = 60_000;
/** A retention that is worked out from a time to live is off by as much as the clocks differ. */
const CLOCK_TOLERANCE_MS = 10 * MINUTE_MS;

/** Prepares the store for the pipelines' `retention`. Run it after their tables have been created. */
export async function migrateRetention(tables: Tables, pipelines: readonly Pipeline[]): Promise<void> {
  for (const pipeline of pipelines) await adoptTimedRows(tables, pipeline);
  if (pipelines.every(({ settings }) => settings.retention === undefined)) return;
  for (const table of [WINDOWS, PANES, RANKINGS, REJECTIONS, SCORES, IDENTITIES, SERIES_BUCKETS]) {
    await tables.ensure({ ...table, swept: true });
  }
}

/**
 * Records the `retention` that release 0.1.0 wrote into a pipeline's rows. The aggregator cannot read the store, and
 * takes the setting of its first start for that value, so a longer one is refused here.
 */
async function adoptTimedRows(tables: Tables, pipeline: Pipeline): Promise<void> {
  const { name, settings, windowing } = pipeline;
  const marks = new MarkStore(tables, name);
  if ((await marks.read()).timedRows) return;
  const foundMs = await releasedRetentionMs(tables, pipeline);
  const wantedMs = settings.retention ?? Infinity;
  if (foundMs !== null && wantedMs > foundMs + CLOCK_TOLERANCE_MS) {
    const before = formatDuration(Math.max(windowing.sizeMs, Math.round(foundMs / MINUTE_MS) * MINUTE_MS));
    throw new InputError(
      `pipelines.${name}.retention: release 0.1.0 stored this pipeline's rows to expire after ${before}, and late ` +
        `events for them would give wrong windows. Migrate and start once with \`retention: ${before}\`, then change it`,
    );
  }
  const retentionMs = foundMs !== null && Math.abs(wantedMs - foundMs) <= CLOCK_TOLERANCE_MS ? wantedMs : foundMs;
  await marks.putTimedRows({ untilMs: Date.now() + settings.maxFuture + windowing.sizeMs, retentionMs });
}

/** Works the setting out from the time to live of a recent pane. Returns null if that has none, or there is no pane. */
async function releasedRetentionMs(tables: Tables, { name, windowing }: Pipeline): Promise<number | null> {
  const { index } = new SeriesRows(tables, PANES, { pipeline: name, stepMs: windowing.slideMs });
  const era = (await index.sharedEras()).at(-1);
  if (era === undefined) return null;
  const samples = await mapConcurrently([...Array(SHARDS).keys()], 16, async (shard) => {
    for await (const entries of index.entries(shard, era)) return entries;
    return [];
  });
  const newestFirst = samples.flat().sort((a, b) => b.bucket - a.bucket);
  for (const { series, bucket } of newestFirst.slice(0, 16)) {
    const where = { pipeline: name, shard: shardOf(series), bucket, series };
    const [row] = (await tables.read(PANES, { where, reverse: true, limit: 1, ttlOf: 'value' })).rows;
    if (!row) continue;
    const secondsLeft = row[SECONDS_LEFT];
    if (typeof secondsLeft !== 'number') return null;
    return Date.now() + secondsLeft * 1000 - Number(row.time_ms) - windowing.sizeMs - PANE_SLACK_MS;
  }
  return null;
}
