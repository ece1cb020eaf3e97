import { tenantTopics } from '@tideline/commons';
import type { Assignment, RecordCursor, RecordSink, Task, Tick } from '@tideline/messaging';
import type { Pipeline } from '@tideline/pipelines';
import { readResult } from '../tasks/read-result';
import type { Rule } from './rule';
import { RuleMemory } from './rule-memory';

/** Judges one partition of a pipeline's results. An alert commits together with the memory of it. */
export class RulesTask implements Task {
  private readonly watches: { memory: RuleMemory; startMs: number }[];
  private readonly alerts: RecordSink;

  constructor(
    private readonly assignment: Assignment,
    private readonly pipeline: Pipeline,
    startTimesMs: ReadonlyMap<Rule, number>,
  ) {
    RuleMemory.prune(assignment, [...startTimesMs.keys()]);
    this.watches = [...startTimesMs].map(([rule, startMs]) => ({ memory: new RuleMemory(rule, assignment), startMs }));
    this.alerts = assignment.outbox.to(tenantTopics(pipeline.tenant).alerts, 0);
  }

  process(_topic: string, records: RecordCursor): void {
    while (!this.assignment.outbox.full && records.next()) {
      const result = readResult(records, this.pipeline.name)?.value;
      if (!result) continue;
      for (const { memory, startMs } of this.watches) {
        const { rule } = memory;
        if (records.appendTimeMs < startMs || (result.status === 'partial' && !rule.settings.includePartial)) continue;
        if (memory.observe(result)) this.alerts.add(rule.name, rule.alertRecord(result, Date.now()));
      }
    }
  }

  tick({ nowMs }: Tick): boolean {
    for (const { memory } of this.watches) memory.save(nowMs);
    return false;
  }
}
