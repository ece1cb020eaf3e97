import { mapConcurrently } from '@tideline/commons';
import { MissingTableError, type Tables } from '@tideline/storage';
import { coverage, RING } from '../scanning/ring';
import { type JobMetrics, sumReports } from './job-metrics';
import { type JobFailure, type Job, jobsOf, RunRecords } from './job-store';

/** A worker reports every second. One that has been silent for this long was killed. */
const SILENCE_MS = 15_000;
const LISTED_FAILURES = 20;

export interface JobStatus extends Omit<Job, 'signature'>, JobMetrics {
  /** A `stopped` or `failed` job resumes when it is run again. */
  status: 'running' | 'stopped' | 'failed' | 'complete';
  /** The share of the token ring that has been read. */
  fraction: number;
  startedAt: string;
  updatedAt: string;
  runningShards: string[];
  failures: number;
  firstFailures: JobFailure[];
}

/** Progress and metrics, summed over all shards and attempts. */
export async function statusOf(tables: Tables, job: Job): Promise<JobStatus> {
  const { id, kind, source, target, run } = job;
  const nowMs = Date.now();
  const records = new RunRecords(tables, job);
  // Workers save a range after its counts and failures. Reading the ranges first means that none of those is missed.
  const fraction = coverage(RING, await records.doneRanges());
  const [workers, failures] = await Promise.all([records.workers.all(), records.failures.all()]);
  const running = workers.filter(({ state, updatedAtMs }) => state === 'running' && nowMs - updatedAtMs < SILENCE_MS);
  const updatedAtMs = workers.length > 0 ? Math.max(...workers.map((worker) => worker.updatedAtMs)) : nowMs;
  const unfinished = running.length > 0 ? 'running' : failures.length > 0 ? 'failed' : 'stopped';
  const status = fraction === 1 && failures.length === 0 ? 'complete' : unfinished;
  return {
    id,
    kind,
    source,
    target,
    run,
    status,
    fraction,
    startedAt: new Date(Math.min(updatedAtMs, ...workers.map((worker) => worker.startedAtMs))).toISOString(),
    updatedAt: new Date(updatedAtMs).toISOString(),
    runningShards: status === 'running' ? running.map(({ shard }) => shard) : [],
    ...sumReports(workers, status === 'running' ? nowMs : updatedAtMs),
    failures: failures.length,
    firstFailures: failures.slice(0, LISTED_FAILURES),
  };
}

/** Returns the tenant's table jobs, the most recently started first. The list is empty if no job has ever run. */
export async function listJobs(
  tables: Tables,
  limit = 100,
  keep: (job: Job) => boolean = () => true,
): Promise<JobStatus[]> {
  const jobs = await jobsOf(tables).all().catch(noneIfMissing);
  const newest = jobs
    .filter(keep)
    .sort((a, b) => b.resumedAtMs - a.resumedAtMs)
    .slice(0, limit);
  return mapConcurrently(newest, 8, (job) => statusOf(tables, job));
}

export function noneIfMissing(error: unknown): [] {
  if (error instanceof MissingTableError) return [];
  throw error;
}
