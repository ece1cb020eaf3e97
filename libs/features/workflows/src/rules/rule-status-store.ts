import { parseVersioned } from '@tideline/results';
import { readPages, type Tables } from '@tideline/storage';
import type { Alert } from '../runs/run';
import { WORKFLOW_DOCUMENTS } from '../schema';
import type { Rule } from './rule';

/** A status counts every alert that is firing, and lists this many. */
export const MAX_LISTED_ALERTS = 100;
const PARTITIONS_PER_READ = 16;

export interface RuleStatus {
  firingCount: number;
  firing: Alert[];
  /** How often the rule has had to forget something in order to stay within its memory. */
  overflows: number;
}

/** What each rule's tasks last said of themselves. It is only for reading: a task goes on from its own state. */
export class RuleStatusStore {
  constructor(private readonly tables: Tables) {}

  put(rule: Rule, partition: number, status: RuleStatus): Promise<void> {
    const row = { scope: scopeOf(rule), name: String(partition), document: JSON.stringify({ format: 1, ...status }) };
    return this.tables.write(WORKFLOW_DOCUMENTS, [{ row }]);
  }

  /** Returns the sum of the partitions' statuses, with the newest alerts first. */
  async get(rule: Rule): Promise<RuleStatus> {
    const total: RuleStatus = { firingCount: 0, firing: [], overflows: 0 };
    const slice = { where: { scope: scopeOf(rule) }, limit: PARTITIONS_PER_READ };
    for await (const rows of readPages(this.tables, WORKFLOW_DOCUMENTS, slice)) {
      for (const { document } of rows) {
        const status = parseVersioned<RuleStatus & { format: 1 }>(String(document), "a rule's status", 1);
        total.firingCount += status.firingCount;
        total.overflows += status.overflows;
        total.firing.push(...status.firing);
      }
      total.firing.sort((a, b) => (a.id < b.id ? 1 : -1)).splice(MAX_LISTED_ALERTS);
    }
    return total;
  }
}

function scopeOf({ subject, settings }: Rule): string {
  return `${subject}/${settings.watch}`;
}
