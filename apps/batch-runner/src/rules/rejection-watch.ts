import type { Assignment, RecordSink } from '@tideline/messaging';
import { StatusStore } from '@tideline/results';
import type { Tables } from '@tideline/storage';
import { StateMap } from '../tasks/state-map';
import type { Rule } from './rule';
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
export class RejectionWatch {
  private readonly memory: RuleMemory;
  private readonly readings: StateMap<Reading>;
  private readonly statuses: StatusStore;

  constructor(
    private readonly rule: Rule,
    assignment: Pick<Assignment, 'restored' | 'state'>,
    tables: Tables,
    private readonly alerts: RecordSink,
  ) {
    this.memory = new RuleMemory(rule, assignment);
    this.readings = new StateMap(`${rule.subject}/reading`, assignment);
    this.statuses = new StatusStore(tables, rule.pipeline.name);
  }

  async tick(nowMs: number): Promise<void> {
    const endMs = nowMs - (nowMs % this.rule.timing.sizeMs);
    const last = this.readings.entries.get(LAST);
    if (last && endMs <= last.atMs) return;
    const reading = await this.read(last ? endMs : nowMs);
    this.readings.set(LAST, reading);
    if (last) this.judge(last, reading, nowMs);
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

  private judge(from: Reading, to: Reading, nowMs: number): void {
    const [received, rejected] = [to.received - from.received, to.rejected - from.rejected];
    const observation = {
      key: null,
      windowStart: new Date(from.atMs).toISOString(),
      windowEnd: new Date(to.atMs).toISOString(),
      received,
      rejected,
      rejectionRate: received > 0 ? rejected / received : null,
    };
    if (this.memory.observe(observation)) this.alerts.add(this.rule.name, this.rule.alertRecord(observation, nowMs));
  }
}
