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

  /** The end of the last window that every task has completed, and whose results are stored. */
  async completeEverywhereMs(): Promise<number | null> {
    return leastAmongActive(await this.all('settled'), 'completeMs');
  }
}

/** A task that is idle, or has no series, holds nothing back. When all are such, the furthest counts. */
export function leastAmongActive(statuses: readonly TaskStatus[], time: 'completeMs' | 'watermarkMs'): number | null {
  const tasks = statuses.flatMap(({ progress }) => progress ?? []);
  const active = tasks.filter(({ idle, openSeries }) => !idle && openSeries > 0);
  const times = (active.length > 0 ? active : tasks).map((task) => task[time] ?? -Infinity);
  const timeMs = active.length > 0 ? Math.min(...times) : Math.max(...times);
  return Number.isFinite(timeMs) ? timeMs : null;
}
