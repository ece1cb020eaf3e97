import { applyMigrations, readPages, type Table, type Tables } from '@tideline/storage';
import type { TokenRange } from '../scanning/ring';
import type { WorkerReport } from './job-metrics';

export interface Job {
  id: string;
  kind: 'enrich' | 'backfill' | 'verify';
  source: string;
  target: string;
  /** Rises when the job starts afresh. Progress belongs to one run, however often that is resumed. */
  run: number;
  /** A hash of the settings that decide the job's output. */
  signature?: string;
}

export interface JobFailure {
  token: string;
  /** The partition key as readable text. */
  partition: string;
  reason: string;
}

const RECORDS: Table = {
  name: 'tl_job_records',
  columns: { scope: 'text', kind: 'text', name: 'text', document: 'text' },
  partitionKey: ['scope', 'kind'],
  clusteringKey: ['name'],
};

export function migrateJobTables(tables: Tables): Promise<void> {
  return applyMigrations(tables, 'table-jobs', [
    { version: 1, description: 'jobs, their progress and re-partitionings', apply: (tables) => tables.ensure(RECORDS) },
  ]);
}

/** Named JSON documents of one kind. */
export class Documents<T> {
  private readonly where: { scope: string; kind: string };

  constructor(
    private readonly tables: Tables,
    kind: string,
    job?: Job,
  ) {
    this.where = { scope: job ? `${job.id}/${job.run}` : '', kind };
  }

  async get(name: string): Promise<T | undefined> {
    const [row] = (await this.tables.read(RECORDS, { where: { ...this.where, name } })).rows;
    return row && JSON.parse(String(row.document));
  }

  async all(): Promise<T[]> {
    const documents: T[] = [];
    for await (const rows of readPages(this.tables, RECORDS, { where: this.where })) {
      documents.push(...rows.map((row) => JSON.parse(String(row.document))));
    }
    return documents;
  }

  put(...entries: (readonly [name: string, document: T])[]): Promise<void> {
    const rows = entries.map(([name, document]) => ({
      row: { ...this.where, name, document: JSON.stringify(document) },
    }));
    return this.tables.write(RECORDS, rows);
  }

  remove(name: string, upToVersion?: number): Promise<void> {
    return this.tables.remove(RECORDS, { where: { ...this.where, name } }, upToVersion);
  }
}

export function jobsOf(tables: Tables): Documents<Job & { resumedAtMs: number }> {
  return new Documents(tables, 'job');
}

/** What one run of a job has recorded, from all its shards. */
export class RunRecords {
  readonly workers: Documents<WorkerReport>;
  /** The failed partitions, each stored under its token. */
  readonly failures: Documents<JobFailure>;
  private readonly ranges: Documents<[string, string]>;

  constructor(tables: Tables, job: Job) {
    this.workers = new Documents(tables, 'worker', job);
    this.failures = new Documents(tables, 'failure', job);
    this.ranges = new Documents(tables, 'range', job);
  }

  /** Progress is stored only as token ranges, so a job can resume with any number of splits and shards. */
  async doneRanges(): Promise<TokenRange[]> {
    return (await this.ranges.all()).map(([start, end]) => ({ start: BigInt(start), end: BigInt(end) }));
  }

  markDone(ranges: readonly TokenRange[]): Promise<void> {
    return this.ranges.put(
      ...ranges.map(({ start, end }): [string, [string, string]] => [`${start}`, [`${start}`, `${end}`]]),
    );
  }
}
