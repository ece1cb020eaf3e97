import type { Tables } from '@tideline/storage';
import { DOCUMENTS } from '../schema';
import { parseVersioned } from '../versioned-json';
import type { TaskStatus } from './task-status';

/** `latest` is stored at once. `settled` is stored once the results that came before it are. */
export type StatusKind = 'latest' | 'settled';

export function parseStatus(text: string): TaskStatus {
  return parseVersioned<TaskStatus>(text, 'a status', 1);
}

/** The last status of each of a pipeline's tasks. */
export class StatusStore {
  constructor(
    private readonly tables: Tables,
    private readonly pipeline: string,
  ) {}

  async put(kind: StatusKind, statuses: readonly TaskStatus[]): Promise<void> {
    if (statuses.length === 0) return;
    const writes = statuses.map((status) => {
      const row = { pipeline: this.pipeline, kind, name: status.task, document: JSON.stringify(status) };
      return { row, version: status.sequence };
    });
    await this.tables.write(DOCUMENTS, writes);
  }

  async all(kind: StatusKind): Promise<TaskStatus[]> {
    const { rows } = await this.tables.read(DOCUMENTS, { where: { pipeline: this.pipeline, kind } });
    return rows.map((row) => parseStatus(row.document as string));
  }
}
