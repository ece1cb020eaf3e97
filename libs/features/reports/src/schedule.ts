import { InputError, messageOf } from '@tideline/commons';
import { Cron } from 'croner';

/** When a cron expression is due, in a time zone. It starts no timer. */
export class Schedule {
  private readonly cron: Cron;

  constructor(expression: string, timezone: string) {
    try {
      // The library would read text with a colon as a date.
      if (expression.includes(':')) throw new Error('it holds a colon');
      this.cron = new Cron(expression, { timezone });
      if (this.cron.nextRun() === null) throw new Error('it is never due');
    } catch (error) {
      const cause = messageOf(error).replace(/^CronPattern: /, '');
      throw new InputError(`schedule: expected a cron expression such as "0 6 * * *": ${cause}`);
    }
  }

  /** Infinity if it is never due again. */
  nextAfter(timeMs: number): number {
    let dueMs = timeMs;
    // In a repeated hour the library may return the first reading of a time, which has passed.
    for (let fromMs = timeMs; dueMs <= timeMs; fromMs += 60_000) {
      dueMs = this.cron.nextRun(new Date(fromMs))?.getTime() ?? Infinity;
    }
    return dueMs;
  }

  /** Returns the last due time from `dueMs` to `nowMs`. It bisects, since an outage may have missed millions. */
  latest(dueMs: number, nowMs: number): number {
    let [latestMs, limitMs] = [dueMs, nowMs];
    while (this.nextAfter(latestMs) <= nowMs) {
      const middleMs = Math.floor((latestMs + limitMs) / 2);
      const nextMs = this.nextAfter(middleMs);
      if (nextMs <= nowMs) [latestMs, limitMs] = [nextMs, Math.max(limitMs, nextMs)];
      else limitMs = middleMs;
    }
    return latestMs;
  }
}
