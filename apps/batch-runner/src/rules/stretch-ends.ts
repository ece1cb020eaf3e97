import { mapConcurrently, messageOf } from '@tideline/commons';
import type { Pipeline } from '@tideline/pipelines';
import { StatusStore, WindowStore } from '@tideline/results';
import type { Tables } from '@tideline/storage';
import type { WindowResult } from '@tideline/windowing';
import { Lane } from '../tasks/lane';
import type { FiringAlert, RuleContext } from './firing-alerts';
import type { RuleMemory } from './rule-memory';

const INTERVAL_MS = 1000;
/** A late event corrects its windows one after another, so the store is given this long to have them all. */
const SETTLE_MS = 2000;
const ALERTS_PER_ROUND = 500;
const READS_AT_ONCE = 8;

export interface StoredWindows {
  /** Returns the end of the last window that is complete and stored for every key. */
  completeMs(): Promise<number>;
  get(key: string | null, endMs: number): Promise<WindowResult | null>;
}

export function storedWindowsOf(tables: Tables, pipeline: Pipeline): StoredWindows {
  const [statuses, windows] = [new StatusStore(tables, pipeline.name), new WindowStore(tables, pipeline)];
  return {
    async completeMs() {
      const tasks = (await statuses.all('settled')).flatMap(({ progress }) => progress ?? []);
      const timesMs = tasks.flatMap(({ completeMs, openSeries }) => completeMs ?? (openSeries > 0 ? -Infinity : []));
      return timesMs.length > 0 ? Math.min(...timesMs) : -Infinity;
    },
    get: (key, endMs) => windows.get(key, endMs),
  };
}

interface Probe {
  memory: RuleMemory;
  series: string;
  firing: FiringAlert;
  endMs: number;
}

/**
 * Ends the alerts of keys that have no further results. A window without events is never published, so only the store
 * can show that it has passed. This reads beside the task: an outage of the store delays these resolutions and no alert.
 */
export class StretchEnds {
  private readonly lane: Lane;
  private readonly ended: Probe[] = [];
  /** For an alert whose next windows meet the condition in the store, the last of them that was looked at. */
  private readonly checkedMs = new WeakMap<FiringAlert, number>();
  private dueAtMs = 0;

  constructor(
    private readonly memories: readonly RuleMemory[],
    private readonly stored: StoredWindows,
    private readonly context: RuleContext,
  ) {
    this.lane = new Lane(1, context.signal);
  }

  /** `caughtUp` says whether the task has read all results, which otherwise end most alerts at no cost. */
  tick(nowMs: number, caughtUp: boolean): void {
    for (const { memory, series, firing, endMs } of this.ended.splice(0)) {
      // A result that has come since then has replaced the entry.
      if (memory.firing.bySeries.get(series) === firing) memory.endAt(series, endMs);
    }
    const isFiring = this.memories.some(({ firing }) => firing.bySeries.size > 0);
    if (!isFiring || !caughtUp || !this.lane.isIdle || nowMs < this.dueAtMs) return;
    this.dueAtMs = nowMs + INTERVAL_MS;
    this.lane.add(() =>
      this.look(nowMs).catch((error: unknown) => {
        this.context.logger.warn(`alerts could not be checked against the store yet: ${messageOf(error)}`);
      }),
    );
  }

  private async look(nowMs: number): Promise<void> {
    const probes = this.probesThrough(await this.stored.completeMs(), nowMs);
    await mapConcurrently(probes, READS_AT_ONCE, async (probe) => {
      const result = await this.stored.get(probe.firing.alert.key, probe.endMs);
      if (result?.status === 'partial') return;
      if (result && probe.memory.firing.rule.holds(result)) this.checkedMs.set(probe.firing, probe.endMs);
      else this.ended.push(probe);
    });
    if (this.ended.length === ALERTS_PER_ROUND) this.dueAtMs = 0;
  }

  private probesThrough(completeMs: number, nowMs: number): Probe[] {
    const probes: Probe[] = [];
    for (const memory of this.memories) {
      for (const [series, firing] of memory.firing.bySeries) {
        const lastMs = this.checkedMs.get(firing) ?? firing.stretch?.lastMs ?? Infinity;
        const endMs = lastMs + memory.firing.rule.timing.slideMs;
        if (endMs > completeMs || Math.abs(nowMs - Date.parse(firing.alert.firedAt)) < SETTLE_MS) continue;
        if (probes.push({ memory, series, firing, endMs }) === ALERTS_PER_ROUND) return probes;
      }
    }
    return probes;
  }
}
