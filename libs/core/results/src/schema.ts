import { applyMigrations, type Table, type Tables } from '@tideline/storage';

/** The shape that `SeriesRows` works on: many keys share a partition, and a partition covers a bounded time. */
function seriesTable(name: string, value: 'text' | 'blob'): Table {
  return {
    name,
    columns: {
      pipeline: 'text',
      shard: 'int',
      bucket: 'bigint',
      series: 'text',
      time_ms: 'bigint',
      sequence: 'bigint',
      value,
    },
    partitionKey: ['pipeline', 'shard', 'bucket'],
    clusteringKey: ['series', 'time_ms', 'sequence'],
  };
}

/** A result's JSON, at its window's end. Written with its revision as the version. */
export const WINDOWS = seriesTable('tl_windows', 'text');
/** Fragments of cells, at their pane's start. */
export const PANES = seriesTable('tl_panes', 'blob');
/** The leaders of one partition of the results topic, at their window's end. */
export const RANKINGS = seriesTable('tl_rankings', 'blob');
/** A record of the errors topic, at the time of its rejection. */
export const REJECTIONS = seriesTable('tl_rejections', 'text');

/** The buckets in which a series has rows, so that a gap of years costs a query nothing. */
export const SERIES_BUCKETS: Table = {
  name: 'tl_series_buckets',
  columns: { subject: 'text', shard: 'int', era: 'bigint', series: 'text', bucket: 'bigint' },
  partitionKey: ['subject', 'shard', 'era'],
  clusteringKey: ['series', 'bucket'],
};

/** The eras in which a series has buckets. */
export const ERAS_BY_SERIES: Table = {
  name: 'tl_eras_by_series',
  columns: { subject: 'text', shard: 'int', series: 'text', era: 'bigint' },
  partitionKey: ['subject', 'shard'],
  clusteringKey: ['series', 'era'],
};

/** The shards that have buckets in each era, for work on all series. */
export const ERAS_BY_SHARD: Table = {
  name: 'tl_eras_by_shard',
  columns: { subject: 'text', era: 'bigint', shard: 'int' },
  partitionKey: ['subject'],
  clusteringKey: ['era', 'shard'],
};

/** The eras in which release 0.1.0 stored buckets, of any series. It is read, and no longer added to. */
export const SERIES_ERAS: Table = {
  name: 'tl_series_eras',
  columns: { subject: 'text', era: 'bigint' },
  partitionKey: ['subject'],
  clusteringKey: ['era'],
};

/** Every key's score, for a window with more keys than its ranking holds. */
export const SCORES: Table = {
  name: 'tl_scores',
  columns: { pipeline: 'text', part: 'int', window_end: 'bigint', series: 'text', score: 'double' },
  partitionKey: ['pipeline', 'part', 'window_end'],
  clusteringKey: ['series'],
};

/** Pages of the identities of a pane's events, for a pipeline that dedupes. */
export const IDENTITIES: Table = {
  name: 'tl_identities',
  columns: { pipeline: 'text', shard: 'int', pane: 'bigint', series: 'text', sequence: 'bigint', page: 'blob' },
  partitionKey: ['pipeline', 'shard', 'pane'],
  clusteringKey: ['series', 'sequence'],
};

/** The latest result of each window that went to the reconciler before its time, until that time comes. */
export const EARLY_RESULTS: Table = {
  name: 'tl_early_results',
  columns: { pipeline: 'text', parts: 'int', part: 'int', place: 'text', result: 'text' },
  partitionKey: ['pipeline', 'parts', 'part'],
  clusteringKey: ['place'],
};

/** A few small JSON documents for each pipeline: its definition, each task's status, and what has expired. */
export const DOCUMENTS: Table = {
  name: 'tl_pipeline_documents',
  columns: { pipeline: 'text', kind: 'text', name: 'text', document: 'text' },
  partitionKey: ['pipeline'],
  clusteringKey: ['kind', 'name'],
};

export async function migrateResultTables(tables: Tables): Promise<void> {
  const first = [WINDOWS, PANES, RANKINGS, REJECTIONS, SERIES_BUCKETS, SERIES_ERAS, SCORES, IDENTITIES, DOCUMENTS];
  await applyMigrations(tables, 'results', [
    {
      version: 1,
      description: 'windows, panes, rankings, rejections and status',
      async apply() {
        for (const table of first) await tables.ensure(table);
      },
    },
    {
      version: 2,
      description: 'eras by series and by shard',
      async apply() {
        for (const table of [ERAS_BY_SERIES, ERAS_BY_SHARD]) await tables.ensure(table);
      },
    },
    { version: 3, description: 'results that were handed over early', apply: () => tables.ensure(EARLY_RESULTS) },
  ]);
}
