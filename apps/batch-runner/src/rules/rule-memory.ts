import type { Assignment } from '@tideline/messaging';
import { StateMap } from '../tasks/state-map';
import { floorAfter, type History, judge } from './episodes';
import type { Observation, Rule } from './rule';

/** For each rule and partition. Only a series that has met the condition takes a place. */
const MAX_SERIES = 20_000;
const PREFIX = 'rule/';
const FLOOR = '';

/** A rule's histories on one partition, kept in the task's state. */
export class RuleMemory {
  private readonly histories: StateMap<History>;
  /** What stands in for the series that were dropped to make room. */
  private readonly floor: StateMap<number>;

  constructor(
    readonly rule: Rule,
    assignment: Pick<Assignment, 'restored' | 'state'>,
    private readonly maxSeries = MAX_SERIES,
  ) {
    this.histories = new StateMap(`${rule.subject}/series/`, assignment);
    this.floor = new StateMap(`${rule.subject}/floor`, assignment);
  }

  /** Deletes the state of rules that are no longer declared. */
  static prune({ restored, state }: Pick<Assignment, 'restored' | 'state'>, rules: readonly Rule[]): void {
    for (const key of restored.keys()) {
      if (key.startsWith(PREFIX) && !rules.some(({ subject }) => key.startsWith(`${subject}/`))) state.delete(key);
    }
  }

  /** Answers whether the observation raises an alert. */
  observe(observation: Observation): boolean {
    const holds = this.rule.holds(observation);
    // As JSON, a key with half a surrogate pair survives UTF-8.
    const series = JSON.stringify(observation.key);
    const known = this.histories.entries.get(series);
    if (!known && !holds) return false;
    const history = known ?? { holding: [], alerted: [], floorMs: this.floor.entries.get(FLOOR) };
    const before = JSON.stringify(history);
    const fires = judge(history, Date.parse(observation.windowEnd), holds, this.rule.timing);
    if (history.holding.length + history.alerted.length === 0) this.histories.delete(series);
    else if (JSON.stringify(history) !== before) this.histories.set(series, history);
    if (this.histories.entries.size > this.maxSeries) this.dropOldest();
    return fires;
  }

  save(nowMs: number): void {
    this.histories.save(nowMs);
    this.floor.save(nowMs);
  }

  private dropOldest(): void {
    const [[series, history]] = this.histories.entries;
    // Its cool-down is dropped with it: that must not silence other series.
    const floorMs = floorAfter(history) ?? -Infinity;
    if (floorMs > (this.floor.entries.get(FLOOR) ?? -Infinity)) this.floor.set(FLOOR, floorMs);
    this.histories.delete(series);
  }
}
