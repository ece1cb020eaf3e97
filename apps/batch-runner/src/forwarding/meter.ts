import { metrics } from '@opentelemetry/api';
import { DAY_MS, type Logger, messageOf } from '@tideline/commons';
import type { Assignment } from '@tideline/messaging';
import type { Tables } from '@tideline/storage';
import { sumUsage, type TaskUsage, type Usage, UsageStore } from '@tideline/workflows';
import type { Forwarding } from '../plan';
import { Lane } from '../tasks/lane';
import { StateMap } from '../tasks/state-map';

const STORE_INTERVAL_MS = 1000;

/** Counts one task's use of a service, by day. The totals commit with the answers, and are copied to the store. */
export class UsageMeter {
  private readonly days: StateMap<TaskUsage>;
  private readonly lane: Lane;
  private readonly store: UsageStore;
  private readonly counter = metrics.getMeter('tideline').createCounter('tideline_external_usage_total', {
    description: 'Calls, items and bytes exchanged with external services.',
  });
  private unstored = true;
  private storedAtMs = 0;

  constructor(
    private readonly forwarding: Forwarding,
    private readonly assignment: Assignment,
    tables: Tables,
    private readonly logger: Logger,
  ) {
    this.days = new StateMap('usage/', assignment);
    this.lane = new Lane(1, assignment.signal);
    this.store = new UsageStore(tables);
  }

  add(usage: Partial<Usage>, error?: string): void {
    const { service, pipeline, input } = this.forwarding;
    const at = new Date().toISOString();
    const day = at.slice(0, 10);
    const known = this.days.entries.get(`${service}/${day}`);
    this.days.set(`${service}/${day}`, {
      ...{ service, day, pipeline: pipeline.name, task: `${input}/${this.assignment.partition}` },
      usage: sumUsage([known?.usage ?? {}, usage]),
      lastError: error === undefined ? (known?.lastError ?? null) : { at, message: error },
    });
    for (const [measure, amount] of Object.entries(usage)) this.counter.add(amount, { service, measure });
  }

  /** An outage of the store delays the figures, and nothing else. */
  save(nowMs: number): void {
    if (this.days.save(nowMs)) this.unstored = true;
    if (!this.unstored || !this.lane.isIdle || nowMs - this.storedAtMs < STORE_INTERVAL_MS) return;
    [this.unstored, this.storedAtMs] = [false, nowMs];
    const totals = new Map(this.days.entries);
    if (totals.size === 0) return;
    this.lane.add(async () => {
      try {
        await this.store.put([...totals.values()]);
        for (const [name, { day }] of totals) if (Date.parse(day) < nowMs - 2 * DAY_MS) this.days.delete(name);
      } catch (error) {
        this.unstored = true;
        this.logger.warn(`usage could not be stored yet: ${messageOf(error)}`);
      }
    });
  }
}
