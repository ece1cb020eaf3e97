import { type ActiveSpan, type ActivityRecord, ownerOf } from '@tideline/engine/activity';
import type { Rule } from '@tideline/workflows';
import { StateMap } from '../tasks/state-map';
import { carryOn } from '../tasks/step';
import { FiringAlerts, type RuleContext, type RuleWatch } from './firing-alerts';

/** The most gaps of one key that can wait for the watermark. */
const MAX_WAITING_GAPS = 10_000;
const KEYS_PER_LOOK = 1000;
const ALL = '';

interface KeyActivity {
  /** In order of time, and more than `after` apart. The gap after the first is the next to be judged, or is firing. */
  spans: ActiveSpan[];
  /** The event time at which it last fired. It is kept only for a cool-down. */
  firedMs?: number;
}

/**
 * Watches one partition's keys for silence. A gap between a key's events fires once the watermark is more than `after`
 * past its start. Events ahead of the watermark are kept as spans of their own, so that a gap in a replay fires although
 * its end is already known, and one event from a clock that runs ahead does not hide a silence.
 */
export class SilenceWatch implements RuleWatch {
  private readonly afterMs: number;
  /** No key needs attention until a watermark passes this. */
  private wakeMs = -Infinity;
  /** The pass over the keys that is under way. There is one at the start, since a crash may have cut the last short. */
  private pass: Iterator<void> | null = this.judgeAll();

  private constructor(
    readonly firing: FiringAlerts,
    readonly prefixes: readonly string[],
    private readonly keys: StateMap<KeyActivity>,
    /** Its one entry holds the watermark of each aggregation task. */
    private readonly watermarks: StateMap<(number | null)[]>,
  ) {
    this.afterMs = firing.rule.settings.after ?? Infinity;
  }

  /** A rule that is declared again has another `startMs`, and starts afresh: it has missed the events in between. */
  static async open(rule: Rule, context: RuleContext, startMs: number): Promise<SilenceWatch> {
    const firing = await FiringAlerts.open(rule, context, `silence/${startMs}`);
    const prefix = `${rule.subject}/silence/${startMs}/`;
    const keys = await StateMap.open<KeyActivity>(`${prefix}key/`, context);
    return new SilenceWatch(
      firing,
      [...firing.prefixes, prefix],
      keys,
      StateMap.single(`${prefix}watermarks`, context),
    );
  }

  /** Call `work` until it returns false before taking the next record. */
  take({ task, tasks, keys, watermarkMs }: ActivityRecord): void {
    for (const [key, spans] of keys) if (this.firing.rule.holds({ key })) this.add(key, spans);
    const known = this.watermarks.entries.get(ALL) ?? [];
    if (watermarkMs !== null) {
      const raised = Array.from({ length: tasks }, (_, other) =>
        other === task ? watermarkMs : (known[other] ?? null),
      );
      this.watermarks.set(ALL, raised);
    }
    if (this.wakeMs < this.furthestMs) this.pass = this.judgeAll();
  }

  /** Fires and resolves what is due, and returns whether it had to stop before it was done. */
  work(mustStop: () => boolean): boolean {
    if (this.pass !== null && !carryOn(this.pass, mustStop)) this.pass = null;
    return this.pass !== null;
  }

  save(nowMs: number): void {
    this.keys.save(nowMs);
    this.watermarks.save(nowMs);
    this.firing.save(nowMs);
  }

  private get furthestMs(): number {
    return Math.max(...(this.watermarks.entries.get(ALL) ?? []).map((timeMs) => timeMs ?? -Infinity));
  }

  private watermarkOf(key: string | null): number {
    const watermarks = this.watermarks.entries.get(ALL);
    return watermarks?.[ownerOf(key, watermarks.length)] ?? -Infinity;
  }

  private add(key: string | null, arrived: readonly ActiveSpan[]): void {
    const { afterMs, firing } = this;
    const series = JSON.stringify(key);
    const known = this.keys.entries.get(series);
    const spans = joinSpans([...(known?.spans ?? []), ...arrived], afterMs);
    const isOver = ([, lastMs]: ActiveSpan): boolean => lastMs + afterMs < this.watermarkOf(key);
    // Late events from before the key's present span say nothing about the present.
    while (known && spans[0][1] < known.spans[0][0] && isOver(spans[0])) spans.shift();
    if (firing.bySeries.has(series)) {
      if (!isOver(spans[0])) firing.resolve(series, 'corrected');
      else if (arrived.some(([firstMs]) => firstMs > spans[0][1])) this.endSilence(series, spans);
    }
    if (spans.length > MAX_WAITING_GAPS) {
      spans[MAX_WAITING_GAPS - 1][1] = spans[spans.length - 1][1];
      spans.length = MAX_WAITING_GAPS;
      firing.overflow(`can keep only ${MAX_WAITING_GAPS} gaps of a key ahead of the watermark; raise its \`after\``);
    }
    const activity = { ...known, spans };
    this.keys.set(series, activity);
    this.wakeMs = Math.min(this.wakeMs, this.dueMs(series, activity));
    if (!known) firing.makeRoom(this.keys);
  }

  /** Returns the time past which the watermark starts the key's silence, or ends it. */
  private dueMs(series: string, { spans, firedMs = -Infinity }: KeyActivity): number {
    const { timing, pipeline } = this.firing.rule;
    if (!this.firing.bySeries.has(series)) return Math.max(spans[0][1] + this.afterMs, firedMs + timing.coolDownMs);
    // The event that ends the silence was known when it fired. It counts once it is near enough to be believed.
    return spans.length > 1 ? spans[1][0] - pipeline.windowing.delayMs - this.afterMs : Infinity;
  }

  private *judgeAll(): Generator<void> {
    const { furthestMs } = this;
    let [wakeMs, seen] = [Infinity, 0];
    for (const [series, activity] of this.keys.entries) {
      let dueMs = this.dueMs(series, activity);
      if (dueMs < furthestMs) {
        const key = JSON.parse(series) as string | null;
        for (const watermarkMs = this.watermarkOf(key); dueMs < watermarkMs; dueMs = this.dueMs(series, activity)) {
          this.passDue(key, series, activity, dueMs);
          yield;
        }
      }
      wakeMs = Math.min(wakeMs, dueMs);
      if (++seen % KEYS_PER_LOOK === 0) yield;
    }
    this.wakeMs = wakeMs;
  }

  private passDue(key: string | null, series: string, activity: KeyActivity, dueMs: number): void {
    const { spans } = activity;
    // A gap that is over by the time it is due has ended within the cool-down.
    if (this.firing.bySeries.has(series) || (spans.length > 1 && spans[1][0] <= dueMs)) {
      this.endSilence(series, spans);
    } else {
      const [windowStart, windowEnd] = [spans[0][1], dueMs].map((timeMs) => new Date(timeMs).toISOString());
      this.firing.fire(series, { key, windowStart, windowEnd });
      if (this.firing.rule.timing.coolDownMs > 0) activity.firedMs = dueMs;
    }
    this.keys.set(series, activity);
  }

  private endSilence(series: string, spans: ActiveSpan[]): void {
    this.firing.resolve(series, 'ended');
    spans.shift();
  }
}

function joinSpans(spans: ActiveSpan[], gapMs: number): ActiveSpan[] {
  const joined: ActiveSpan[] = [];
  for (const [firstMs, lastMs] of spans.sort((a, b) => a[0] - b[0])) {
    const before = joined.at(-1);
    if (before && firstMs <= before[1] + gapMs) before[1] = Math.max(before[1], lastMs);
    else joined.push([firstMs, lastMs]);
  }
  return joined;
}
