import type { Tables } from '@tideline/storage';
import { statusOf } from '../jobs/job-status';
import type { Job } from '../jobs/job-store';
import type { CqlTable } from '../scanning/cql-table';
import type { RepartitionState } from './state';

export interface CopyVerdict {
  /** False while other shards are still at work. */
  complete: boolean;
  rows: number;
  missing: number;
  different: number;
  extra: number;
  /** The number of rows that have no value for a column of the new key. */
  unplaceable: number;
  differences: number;
  /** The number of partitions, in either table, that could not be read and so were not compared. */
  unreadable: number;
  repaired: number;
}

/** Sums what all shards have found so far in the two scans of a verification. */
export async function verdictOf(tables: Tables, scans: readonly Job[]): Promise<CopyVerdict> {
  const statuses = await Promise.all(scans.map((job) => statusOf(tables, job)));
  const [missing, different, extra, unplaceable] = ['missing', 'different', 'extra', 'unplaceable'].map((kind) =>
    statuses.reduce((sum, { counts }) => sum + (counts[kind] ?? 0), 0),
  );
  return {
    complete: statuses.every(({ fraction }) => fraction === 1),
    rows: statuses[0].rows,
    missing,
    different,
    extra,
    unplaceable,
    differences: missing + different + extra + unplaceable,
    unreadable: statuses.reduce((sum, { failures }) => sum + failures, 0),
    repaired: 0,
  };
}

export function hasFindings({ differences, unreadable }: CopyVerdict): boolean {
  return differences + unreadable > 0;
}

/** Returns why the recorded clean verify says nothing about these tables, or undefined if it holds. */
export function verdictFault({ verifiedId }: RepartitionState, source: CqlTable, target: CqlTable): string | undefined {
  if (verifiedId !== undefined)
    return verifiedId === target.id ? undefined : `${target.label} was created again after it was verified`;
  if (!source.columns.some(({ masked }) => masked)) return undefined;
  return `${source.label} has masked columns, and the release that verified its copy may have read only the masks`;
}
