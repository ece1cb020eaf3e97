import { createHash, randomUUID } from 'node:crypto';
import { mapConcurrently, messageOf, Progress } from '@tideline/commons';
import { clockVersion } from '@tideline/storage';
import { describeUnreadable } from '../enrich/row-json';
import { contains, coverage, shareOf, split, type TokenRange, without } from '../scanning/ring';
import { retrying } from '../scanning/reads';
import { type Scan, scanRanges } from '../scanning/scanner';
import { unreadableReason } from '../scanning/unreadable';
import { type JobContext, SHOWN_FAILURES } from './job-context';
import { JobMeter } from './job-metrics';
import { type JobStatus, statusOf } from './job-status';
import { type Job, jobsOf, RunRecords } from './job-store';

const CHECKPOINT_MS = 1000;
const MAX_FAILURES = 10_000;
const MAX_TEXT_LENGTH = 500;

/** What the code that handles a job's pages may use. */
export interface Worker {
  context: JobContext;
  meter: JobMeter;
  /** Records that a partition has to be done again. Await it before the handler of its page returns. */
  fail(partitionKey: Buffer[], partition: string, reason: string): Promise<void>;
}

export interface JobResult extends JobStatus {
  /** What this process did. */
  thisProcess: { rows: number; failures: number };
}

export function digest(...parts: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 12);
}

/** Does what is left of this shard's share: the partitions that failed, and the ranges that no one has finished. */
export function runJob(context: JobContext, job: Job, makeScan: (worker: Worker) => Scan): Promise<JobResult> {
  return new JobRun(context, job).run(makeScan);
}

class JobRun implements Worker {
  readonly context: JobContext;
  readonly meter: JobMeter;
  private readonly id = randomUUID();
  private readonly records: RunRecords;
  private readonly failedTokens = new Set<bigint>();
  private readonly unsaved = new Map<TokenRange, TokenRange>();
  private progress?: Progress;
  private saving?: Promise<void>;

  constructor(
    context: JobContext,
    private readonly job: Job,
  ) {
    this.meter = new JobMeter(`${context.shard.index}/${context.shard.count}`, Date.now());
    this.records = new RunRecords(context.tables, job);
    const say = (text: string): void => {
      this.progress?.clear();
      context.say(text);
    };
    const onRetry = (error: unknown): void => {
      if (++this.meter.report.retries <= SHOWN_FAILURES) say(`${messageOf(error)}; trying again`);
    };
    this.context = { ...context, say, onRetry };
  }

  async fail(partitionKey: Buffer[], partition: string, reason: string): Promise<void> {
    await this.failToken(await this.context.session.tokenOf(partitionKey), partition, reason);
  }

  private async failToken(token: bigint, partition: string, reason: string): Promise<void> {
    if (this.failedTokens.has(token)) return;
    this.failedTokens.add(token);
    const failure = {
      token: `${token}`,
      partition: partition.slice(0, MAX_TEXT_LENGTH),
      reason: reason.slice(0, MAX_TEXT_LENGTH),
    };
    if (this.failedTokens.size <= SHOWN_FAILURES) this.context.say(`failed: ${failure.partition}: ${failure.reason}`);
    await retrying(this.context, () => this.records.failures.put([failure.token, failure]));
    if (this.failedTokens.size >= MAX_FAILURES)
      throw new Error(
        `stopped after ${MAX_FAILURES} failed partitions; fix the causes that "tideline status" lists, and run again`,
      );
  }

  async run(makeScan: (worker: Worker) => Scan): Promise<JobResult> {
    const { context, job, meter, records } = this;
    const scan = makeScan(this);
    const share = shareOf(context.shard);
    const startVersion = clockVersion();
    await jobsOf(context.tables).put([job.id, { ...job, resumedAtMs: Date.now() }]);
    await this.checkpoint();
    const doneBefore = await records.doneRanges();
    const { fresh, again } = await this.plan(share, doneBefore);

    const done = new Map<TokenRange, TokenRange>();
    const progress = (this.progress = new Progress('rows', coverage(share, doneBefore)));
    const timer = setInterval(() => {
      progress.update(meter.report.rows, coverage(share, [...doneBefore, ...done.values()]));
      // A failed checkpoint is ignored, because the next one saves the same progress.
      this.saving ??= this.checkpoint()
        .catch(() => undefined)
        .finally(() => (this.saving = undefined));
    }, CHECKPOINT_MS);
    try {
      await scanRanges(context, scan, [...again, ...fresh], {
        onUnreadable: (partition) =>
          this.failToken(partition.token, describeUnreadable(scan.table, partition), unreadableReason(scan.table)),
        onPage: async (range, upTo, rows) => {
          meter.addRows(rows, Date.now());
          if (!again.has(range)) {
            const finished = { start: range.start, end: upTo };
            if (upTo > range.start) for (const ranges of [done, this.unsaved]) ranges.set(range, finished);
          } else if (upTo === range.end && !this.failedTokens.has(upTo)) {
            await retrying(context, () => records.failures.remove(`${upTo}`, startVersion));
          }
        },
      });
    } catch (error) {
      await this.end(timer).catch(() => undefined);
      throw error;
    }
    await retrying(context, () => this.end(timer));
    return {
      ...(await statusOf(context.tables, job)),
      thisProcess: { rows: meter.report.rows, failures: this.failedTokens.size },
    };
  }

  private async plan(share: TokenRange, done: TokenRange[]): Promise<{ fresh: TokenRange[]; again: Set<TokenRange> }> {
    const gaps = without(share, done);
    const failed = (await this.records.failures.all())
      .map(({ token }) => BigInt(token))
      .filter((token) => contains(share, token));
    const inGap = (token: bigint): boolean => gaps.some((gap) => contains(gap, token));
    // If the job was killed before it saved a failed partition's range, that partition is read again with the range.
    await mapConcurrently(failed.filter(inGap), 16, (token) => this.records.failures.remove(`${token}`));
    const again = new Set(failed.filter((token) => !inGap(token)).map((token) => ({ start: token - 1n, end: token })));
    const fraction = coverage(share, done);
    if (fraction > 0 && gaps.length + again.size > 0) {
      this.context.say(`resuming at ${Math.floor(fraction * 100)}%, with ${again.size} failed partitions to do again`);
    }
    return { fresh: split(gaps, this.context.settings.splits), again };
  }

  private async end(timer: NodeJS.Timeout): Promise<void> {
    clearInterval(timer);
    this.progress?.clear();
    await this.saving;
    this.meter.report.state = 'ended';
    await this.checkpoint();
  }

  /** Saves the counters before the ranges, so that a crash cannot leave a range done and its differences uncounted. */
  private async checkpoint(): Promise<void> {
    const ranges = [...this.unsaved];
    this.meter.addRows(0, Date.now());
    await this.records.workers.put([this.id, this.meter.report]);
    if (ranges.length > 0) await this.records.markDone(ranges.map(([, finished]) => finished));
    for (const [range, finished] of ranges) if (this.unsaved.get(range) === finished) this.unsaved.delete(range);
  }
}
