import {
  addCounts,
  type Distribution,
  distributionOf,
  emptyHistogram,
  type Histogram,
  record,
  round,
} from './histogram';

const RATE_WINDOWS_MS = [60_000, 300_000, 900_000];

/** What one process has done. The reports of several processes can be summed. */
export interface WorkerReport {
  shard: string;
  state: 'running' | 'ended';
  startedAtMs: number;
  updatedAtMs: number;
  rows: number;
  /** For each rate window, the rows with weights that fall off exponentially with their age. */
  decayedRows: number[];
  retries: number;
  /** How long the batches took, in milliseconds. */
  batches: Histogram;
  /** The job's own counters. */
  counts: Record<string, number>;
}

export interface JobMetrics {
  rows: number;
  rowsPerSecond: { mean: number; m1: number; m5: number; m15: number };
  batches: number;
  batchMs: Distribution | null;
  retries: number;
  counts: Record<string, number>;
}

export class JobMeter {
  readonly report: WorkerReport;

  constructor(shard: string, nowMs: number) {
    this.report = {
      shard,
      state: 'running',
      startedAtMs: nowMs,
      updatedAtMs: nowMs,
      rows: 0,
      decayedRows: RATE_WINDOWS_MS.map(() => 0),
      retries: 0,
      batches: emptyHistogram(),
      counts: {},
    };
  }

  addRows(rows: number, nowMs: number): void {
    this.report.decayedRows = decayedAt(this.report, nowMs).map((decayed) => decayed + rows);
    this.report.updatedAtMs = nowMs;
    this.report.rows += rows;
  }

  addBatch(ms: number): void {
    record(this.report.batches, ms);
  }

  count(name: string, amount = 1): void {
    this.report.counts[name] = (this.report.counts[name] ?? 0) + amount;
  }
}

function decayedAt({ decayedRows, updatedAtMs }: WorkerReport, nowMs: number): number[] {
  return decayedRows.map((rows, i) => rows * Math.exp(Math.min(0, updatedAtMs - nowMs) / RATE_WINDOWS_MS[i]));
}

/** The moving rates are those at `nowMs`. The mean is over the time in which any worker ran. */
export function sumReports(reports: readonly WorkerReport[], nowMs: number): JobMetrics {
  const total = (of: (report: WorkerReport) => number): number => reports.reduce((sum, report) => sum + of(report), 0);
  const rows = total((report) => report.rows);
  const ageMs = Math.max(1, ...reports.map(({ startedAtMs }) => nowMs - startedAtMs));
  // A young job has filled only part of a window, and is measured over that part.
  const [m1, m5, m15] = RATE_WINDOWS_MS.map((windowMs, i) =>
    round((1000 * total((report) => decayedAt(report, nowMs)[i])) / (windowMs * (1 - Math.exp(-ageMs / windowMs)))),
  );
  return {
    rows,
    rowsPerSecond: { mean: round((1000 * rows) / Math.max(1, activeMs(reports))), m1, m5, m15 },
    batches: total(({ batches }) => batches.count),
    batchMs: distributionOf(reports.map(({ batches }) => batches)),
    retries: total((report) => report.retries),
    counts: addCounts(reports.map(({ counts }) => counts)),
  };
}

function activeMs(reports: readonly WorkerReport[]): number {
  let [sumMs, untilMs] = [0, 0];
  for (const { startedAtMs, updatedAtMs } of reports.toSorted((a, b) => a.startedAtMs - b.startedAtMs)) {
    sumMs += Math.max(0, updatedAtMs - Math.max(startedAtMs, untilMs));
    untilMs = Math.max(untilMs, updatedAtMs);
  }
  return sumMs;
}
