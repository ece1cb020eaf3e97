import { messageOf } from '@tideline/commons';
import type { RuleStatusStore } from '@tideline/workflows';
import { Lane } from '../tasks/lane';
import type { FiringAlerts, RuleContext, RuleWatch } from './firing-alerts';

const INTERVAL_MS = 1000;

/** Copies what a task's rules have firing to the store, for the query API. An outage of the store delays only that. */
export class RuleStatusWriter {
  private readonly lane: Lane;
  private readonly storedVersions = new Map<FiringAlerts, number>();
  private dueAtMs = 0;

  constructor(
    private readonly watches: readonly RuleWatch[],
    private readonly store: Pick<RuleStatusStore, 'put'>,
    private readonly partition: number,
    private readonly context: RuleContext,
  ) {
    this.lane = new Lane(1, context.signal);
  }

  tick(nowMs: number): void {
    if (!this.lane.isIdle || nowMs < this.dueAtMs) return;
    for (const { firing } of this.watches) {
      if (this.storedVersions.get(firing) === firing.version) continue;
      this.dueAtMs = nowMs + INTERVAL_MS;
      this.lane.add(() => this.write(firing));
    }
  }

  private async write(firing: FiringAlerts): Promise<void> {
    const { rule, version, status } = firing;
    try {
      await this.store.put(rule, this.partition, status);
      this.storedVersions.set(firing, version);
    } catch (error) {
      this.context.logger.warn(`the status of the rule ${rule.name} could not be stored yet: ${messageOf(error)}`);
    }
  }
}
