import { InputError } from '@tideline/commons';
import type { CassandraSession } from '@tideline/storage';
import type { CqlTable } from '../scanning/cql-table';
import { selectAll, type TimedSelection } from '../scanning/timed-values';
import type { KeyPlan } from './key-plan';
import { RowKeys } from './row-keys';

/** The old table, the new one, and how a row of the first finds its place in the second. */
export interface Move extends TimedSelection {
  source: CqlTable;
  target: CqlTable;
  sourceKeys: RowKeys;
  targetKeys: RowKeys;
  /** Whether a copied row stays when its values expire. Cassandra does not show whether the original does. */
  keepsRows?: boolean;
}

export function requireColumns(source: CqlTable, target: CqlTable): void {
  const missing = source.columns.find(({ name }) => !target.columns.some((column) => column.name === name));
  if (missing) throw new InputError(`${target.label} lacks the column ${missing.name}: run "create" again to add it`);
}

export async function planMove(
  session: CassandraSession,
  source: CqlTable,
  target: CqlTable,
  plan: KeyPlan,
): Promise<Move> {
  requireColumns(source, target);
  return {
    ...(await selectAll(session, source)),
    source,
    target,
    sourceKeys: RowKeys.of(source),
    targetKeys: RowKeys.of(source, plan),
  };
}
