import { InputError } from '@tideline/commons';
import type { Table, Tables } from './tables';

export interface Migration {
  /** Versions start at 1 and rise within a scope. */
  version: number;
  description: string;
  /** Must be safe to repeat: a crash can come between it and its record. */
  apply(tables: Tables): Promise<void>;
}

const APPLIED: Table = {
  name: 'tl_migrations',
  columns: { scope: 'text', version: 'int', description: 'text', applied_at: 'timestamp' },
  partitionKey: ['scope'],
  clusteringKey: ['version'],
  descending: ['version'],
};

/** Applies, in order, those of a scope's migrations that the store has not had. */
export async function applyMigrations(tables: Tables, scope: string, migrations: readonly Migration[]): Promise<void> {
  if (migrations.some(({ version }, i) => version <= (migrations[i - 1]?.version ?? 0))) {
    throw new Error(`the migrations of ${scope} must have rising versions from 1`);
  }
  await tables.ensure(APPLIED);
  const { rows } = await tables.read(APPLIED, { where: { scope }, limit: 1 });
  const stored = Number(rows[0]?.version ?? 0);
  const known = migrations.at(-1)?.version ?? 0;
  if (stored > known) {
    throw new InputError(
      `the ${scope} tables are at version ${stored}, written by a newer Tideline; this one knows up to ${known}`,
    );
  }
  for (const migration of migrations.filter(({ version }) => version > stored)) {
    await migration.apply(tables);
    const { version, description } = migration;
    await tables.write(APPLIED, [{ row: { scope, version, description, applied_at: Date.now() } }]);
  }
}
