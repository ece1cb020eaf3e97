import { parseVersioned } from '@tideline/results';
import { readPages, type Tables } from '@tideline/storage';
import { z } from 'zod';
import { WORKFLOW_DOCUMENTS } from './schema';

const TTL_SECONDS = 400 * 86_400;

export const usageSchema = z.object({
  calls: z.int().describe('Requests made, retries included.'),
  retries: z.int(),
  items: z.int().describe('Events or results that were answered, each once.'),
  failedItems: z.int().describe('Those that were given up on.'),
  sentBytes: z.int().describe('The bodies of the answered requests.'),
  receivedBytes: z.int(),
});
export type Usage = z.output<typeof usageSchema>;

/** One task's use of a service on one UTC day. */
export interface TaskUsage {
  service: string;
  day: string;
  pipeline: string;
  /** Tells apart the tasks of a pipeline. */
  task: string;
  usage: Usage;
  lastError: { at: string; message: string } | null;
}

export function sumUsage(parts: readonly Partial<Usage>[]): Usage {
  const sums = usageSchema
    .keyof()
    .options.map((name) => [name, parts.reduce((sum, part) => sum + (part[name] ?? 0), 0)]);
  return Object.fromEntries(sums);
}

/** Stores usage as totals and never as increments, so that a write is safe to repeat. */
export class UsageStore {
  constructor(private readonly tables: Tables) {}

  put(totals: readonly TaskUsage[]): Promise<void> {
    const writes = totals.map((total) => {
      const { service, day, pipeline, task } = total;
      const document = JSON.stringify({ format: 1, ...total });
      return {
        row: { scope: `usage/${service}`, name: `${day}/${pipeline}/${task}`, document },
        ttlSeconds: TTL_SECONDS,
      };
    });
    return this.tables.write(WORKFLOW_DOCUMENTS, writes);
  }

  /** Returns the totals, ordered by day and then by pipeline. Both days are included. */
  async between(service: string, firstDay: string, lastDay: string): Promise<TaskUsage[]> {
    const totals: TaskUsage[] = [];
    const slice = { where: { scope: `usage/${service}` }, from: firstDay, to: `${lastDay}/~` };
    for await (const rows of readPages(this.tables, WORKFLOW_DOCUMENTS, slice)) {
      for (const { document } of rows)
        totals.push(parseVersioned<TaskUsage & { format: 1 }>(String(document), 'usage', 1));
    }
    return totals;
  }
}
