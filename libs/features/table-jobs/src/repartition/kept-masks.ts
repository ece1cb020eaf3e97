import { InputError } from '@tideline/commons';
import { type CassandraSession, quoteName } from '@tideline/storage';
import type { CqlTable } from '../scanning/cql-table';
import { masksOf } from '../scanning/masks';
import type { KeyPlan } from './key-plan';

/** Returns the statements that mask what the old table masks and the new one shows. */
export async function missingMasks(
  session: CassandraSession,
  source: CqlTable,
  target: CqlTable,
  { derived }: KeyPlan,
): Promise<string[]> {
  const masks = await masksOf(session, source);
  return target.columns.flatMap(({ name, masked }) => {
    // A key column that is cut from a masked time would give that time away.
    const origin = derived.find((column) => column.name === name)?.source ?? name;
    if (masked || !source.columns.some((column) => column.name === origin && column.masked)) return [];
    const mask = origin === name ? masks.get(name) : undefined;
    return [`ALTER TABLE ${target.cql} ALTER ${quoteName(name)} MASKED WITH ${mask ?? 'DEFAULT'}`];
  });
}

export async function requireMasks(
  session: CassandraSession,
  source: CqlTable,
  target: CqlTable,
  plan: KeyPlan,
): Promise<void> {
  const statements = await missingMasks(session, source, target, plan);
  if (statements.length === 0) return;
  throw new InputError(
    `${target.label} would show values that ${source.label} masks. Run: ${statements.join('; ')}; and then this step again`,
  );
}
