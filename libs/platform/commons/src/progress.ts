export interface ProgressOutput {
  isTTY?: boolean;
  write(text: string): unknown;
}

const BAR_WIDTH = 24;
const TERMINAL_INTERVAL_MS = 250;
const LOG_INTERVAL_MS = 10_000;
const CLEAR_LINE = '\r\x1b[K';

/** Shows how a long job goes: a bar on a terminal, otherwise a line every ten seconds. A short job shows nothing. */
export class Progress {
  private readonly startedAtMs: number;
  private shownAtMs: number;
  private barShown = false;

  /** `startFraction` is the share that an earlier run did, which must not flatter the estimate. */
  constructor(
    private readonly unit: string,
    private readonly startFraction = 0,
    private readonly output: ProgressOutput = process.stderr,
    private readonly now: () => number = Date.now,
  ) {
    this.startedAtMs = this.shownAtMs = now();
  }

  /** `done` counts this run's units. `fraction` is the share of the whole job, where it is known. */
  update(done: number, fraction?: number): void {
    const nowMs = this.now();
    if (nowMs - this.shownAtMs < (this.output.isTTY ? TERMINAL_INTERVAL_MS : LOG_INTERVAL_MS)) return;
    this.shownAtMs = nowMs;
    const line = this.describe(done, fraction, (nowMs - this.startedAtMs) / 1000);
    this.barShown = this.output.isTTY === true;
    this.output.write(this.barShown ? CLEAR_LINE + line : `${line}\n`);
  }

  /** Takes the bar away. Call it before other output, and at the end. */
  clear(): void {
    if (this.barShown) this.output.write(CLEAR_LINE);
    this.barShown = false;
  }

  private describe(done: number, fraction: number | undefined, seconds: number): string {
    const counts = `${done.toLocaleString('en')} ${this.unit}, ${Math.round(done / seconds).toLocaleString('en')}/s`;
    if (fraction === undefined) return counts;
    const share = Math.min(1, fraction);
    const bar = this.output.isTTY ? `[${'#'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '.')}] ` : '';
    const gained = share - this.startFraction;
    const left = gained > 0 ? `, ${clock((seconds * (1 - share)) / gained)} left` : '';
    return `${bar}${Math.floor(share * 100)}% ${counts}${left}`;
  }
}

function clock(seconds: number): string {
  const whole = Math.ceil(seconds);
  if (whole < 60) return `${whole}s`;
  const minutes = Math.floor(whole / 60);
  return minutes < 60 ? `${minutes}m ${whole % 60}s` : `${Math.floor(minutes / 60)}h ${minutes % 60}m`;
}
