import type { Observation, Resolution, Rule } from '@tideline/workflows';
import { StateMap } from '../tasks/state-map';
import { type AlertStretch, type History, judge, resumes, spanOver } from './episodes';
import { FiringAlerts, type RuleContext, type RuleWatch } from './firing-alerts';

const FLOOR = '';

/** Judges windows for one rule on one partition. Only a series that has met the condition takes up memory. */
export class RuleMemory implements RuleWatch {
  private constructor(
    readonly firing: FiringAlerts,
    readonly prefixes: readonly string[],
    private readonly histories: StateMap<History>,
    /** Release 0.1.0 stored here the last window of the series that it had dropped. Nothing up to it fires. */
    private readonly floor: StateMap<number>,
  ) {}

  static async open(rule: Rule, context: RuleContext): Promise<RuleMemory> {
    const firing = await FiringAlerts.open(rule, context, rule.settings.watch);
    const [series, floor] = [`${rule.subject}/series/`, `${rule.subject}/floor`];
    const histories = await StateMap.open<History>(series, context);
    return new RuleMemory(firing, [...firing.prefixes, series, floor], histories, StateMap.single(floor, context));
  }

  /** Takes a revision of any window, in any order, and fires or resolves what it must. */
  observe(observation: Observation): void {
    const { rule } = this.firing;
    const holds = rule.holds(observation);
    // As JSON, a key with half a surrogate pair survives UTF-8.
    const series = JSON.stringify(observation.key);
    const known = this.histories.entries.get(series);
    if (!known && !holds) return;
    const history = known ?? { holding: [], alerted: [], floorMs: this.floor.entries.get(FLOOR) };
    const before = JSON.stringify(history);
    const endMs = Date.parse(observation.windowEnd);
    const stretch = this.firing.bySeries.get(series)?.stretch;
    // A partial window can still come to meet the condition, so it does not end the stretch before it.
    const finalMs = observation.status === 'partial' ? Number.MIN_SAFE_INTEGER : endMs;
    const mayResume = holds && !stretch && rule.resolves;
    if (judge(history, endMs, holds, rule.timing) || (mayResume && resumes(history, endMs, rule.timing))) {
      this.fire(series, history, observation, finalMs);
    } else if (stretch) {
      // Windows that were handed over early complete out of order, so a later one does not show that the next is empty.
      const isBeyondGap = rule.settings.watch === 'results' && endMs > stretch.lastMs + rule.timing.slideMs;
      this.follow(series, history, stretch, isBeyondGap ? stretch.latestMs : Math.max(stretch.latestMs, finalMs));
    }
    if (history.holding.length + history.alerted.length === 0) this.histories.delete(series);
    else if (JSON.stringify(history) !== before) this.histories.set(series, history);
    if (!known) this.firing.makeRoom(this.histories);
  }

  /** Resolves a series' alert, because the window that ends at `endMs` had no events or did not meet the condition. */
  endAt(series: string, endMs: number): void {
    const history = this.histories.entries.get(series);
    if (!history) return;
    this.resolve(series, history, endMs, 'ended');
    this.histories.set(series, history);
  }

  save(nowMs: number): void {
    this.histories.save(nowMs);
    this.floor.save(nowMs);
    this.firing.save(nowMs);
  }

  private fire(series: string, history: History, observation: Observation, latestMs: number): void {
    const endMs = Date.parse(observation.windowEnd);
    const [firstMs, lastMs] = spanOver(history, endMs, endMs, this.firing.rule.timing) ?? [endMs, endMs];
    const earlier = this.firing.bySeries.get(series)?.stretch;
    const knownMs = earlier?.lastMs ?? history.resolvedMs ?? -Infinity;
    if (knownMs > lastMs) return this.firing.fireInRetrospect(observation);
    if (earlier) this.resolve(series, history, earlier.lastMs, 'ended');
    this.firing.fire(series, observation, { firstMs, lastMs, latestMs });
  }

  private follow(series: string, history: History, stretch: AlertStretch, latestMs: number): void {
    const span = spanOver(history, stretch.firstMs, stretch.lastMs, this.firing.rule.timing);
    if (!span || latestMs > span[1]) {
      const reason = span?.[1] === stretch.lastMs ? 'ended' : 'corrected';
      this.resolve(series, history, Math.max(latestMs, stretch.lastMs), reason);
    } else if (span[0] !== stretch.firstMs || span[1] !== stretch.lastMs || latestMs !== stretch.latestMs) {
      this.firing.follow(series, { firstMs: span[0], lastMs: span[1], latestMs });
    }
  }

  private resolve(series: string, history: History, knownMs: number, reason: Resolution['reason']): void {
    history.resolvedMs = Math.max(history.resolvedMs ?? knownMs, knownMs);
    this.firing.resolve(series, reason);
  }
}
