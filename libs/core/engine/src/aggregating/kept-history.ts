import type { EventDecoder, Pipeline } from '@tideline/pipelines';

/** What a task's checkpoint remembers of `retention`. The aggregator has no store to ask what has expired. */
export interface HistoryState {
  /** The setting at the task's last start; null for none. */
  retentionMs: number | null;
  /** Panes before this time may have expired under an earlier, shorter setting. */
  lostBeforeMs: number | null;
  /** Release 0.1.0 gave rows a time to live, so panes before `untilMs` expire by the setting of that time. */
  timedRows?: { untilMs: number; retentionMs: number };
}

/** Returns the state for a task that starts now. `resumes` says whether it had a checkpoint. */
export function nextHistory(
  { settings, windowing }: Pipeline,
  before: HistoryState | undefined,
  resumes: boolean,
  nowMs: number,
): HistoryState {
  const retentionMs = settings.retention ?? null;
  if (before === undefined) {
    // Release 0.1.0 did not record the setting. `migrate` has checked that it was not shorter than it is now.
    const untilMs = nowMs + settings.maxFuture + windowing.sizeMs;
    const timedRows = resumes && retentionMs !== null ? { untilMs, retentionMs } : undefined;
    return { retentionMs, lostBeforeMs: null, timedRows };
  }
  if (before.retentionMs === null || before.retentionMs >= (retentionMs ?? Infinity)) return { ...before, retentionMs };
  const lostBeforeMs = Math.max(before.lostBeforeMs ?? -Infinity, nowMs - before.retentionMs);
  return { ...before, retentionMs, lostBeforeMs };
}

/** An event before the returned time could only give a wrong window, although today's `retention` allows it. */
export function historyStartMs({ lostBeforeMs, timedRows }: HistoryState, arrivalMs: number): number {
  const timedOutMs = timedRows ? Math.min(timedRows.untilMs, arrivalMs - timedRows.retentionMs) : -Infinity;
  return Math.max(lostBeforeMs ?? -Infinity, timedOutMs);
}

export function expiredHistory(
  timeMs: number,
  startMs: number,
): Pick<EventDecoder, 'errorType' | 'reason' | 'originalText'> {
  const [time, start] = [timeMs, startMs].map((ms) => new Date(ms).toISOString());
  const reason =
    `the event's time is ${time}, and the history before ${start} has expired under an earlier, shorter retention, so its ` +
    'windows cannot be corrected; to count events this old, send all of them to a pipeline with a new name';
  return { errorType: 'processing_error', reason, originalText: null };
}
