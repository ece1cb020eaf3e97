import { StatusStore } from '@tideline/results';
import type { Tables } from '@tideline/storage';
import type { Rule } from '@tideline/workflows';
import { StateMap } from '../tasks/state-map';
import type { FiringAlerts, RuleContext, RuleWatch } from './firing-alerts';
import { RuleMemory } from './rule-memory';

const LAST = '';

/** A pipeline's counters, over all of its partitions. */
interface Reading {
  atMs: number;
  received: number;
  rejected: number;
}

/**
 * A rule on the rejection rate. A rejected record may have no time, so its windows are of the clock: at the end of
 * each it reads the counters, and judges what they have gained.
 */
export class RejectionWatch implements RuleWatch {
  readonly firing: FiringAlerts;
  readonly prefixes: readonly string[];
  private readonly readings: StateMap<Reading>;
  private readonly statuses: StatusStore;

  private constructor(
    private readonly memory: RuleMemory,
    context: RuleContext,
    tables: Tables,
  ) {
    this.firing = memory.firing;
    const { subject, pipeline } = this.firing.rule;
    this.prefixes = [...memory.prefixes, `${subject}/reading`];
    this.readings = StateMap.single(`${subject}/reading`, context);
    this.statuses = new StatusStore(tables, pipeline.name);
  }

  static async open(rule: Rule, context: RuleContext, tables: Tables): Promise<RejectionWatch> {
    return new RejectionWatch(await RuleMemory.open(rule, context), context, tables);
  }

  async tick(nowMs: number): Promise<void> {
    const endMs = nowMs - (nowMs % this.firing.rule.timing.sizeMs);
    const last = this.readings.entries.get(LAST);
    if (last && endMs <= last.atMs) return;
    const reading = await this.read(last ? endMs : nowMs);
    this.readings.set(LAST, reading);
    if (last) this.judge(last, reading);
    this.readings.save(nowMs);
    this.memory.save(nowMs);
  }

  private async read(atMs: number): Promise<Reading> {
    const reading = { atMs, received: 0, rejected: 0 };
    for (const { counters } of await this.statuses.all('latest')) {
      reading.received += counters.received;
      reading.rejected += counters.deserializationErrors + counters.processingErrors;
    }
    return reading;
  }

  private judge(from: Reading, to: Reading): void {
    const [received, rejected] = [to.received - from.received, to.rejected - from.rejected];
    this.memory.observe({
      key: null,
      windowStart: new Date(from.atMs).toISOString(),
      windowEnd: new Date(to.atMs).toISOString(),
      received,
      rejected,
      rejectionRate: received > 0 ? rejected / received : null,
    });
  }
}
