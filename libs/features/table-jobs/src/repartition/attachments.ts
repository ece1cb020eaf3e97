import { type CassandraSession, quoteName } from '@tideline/storage';
import type { CqlTable } from '../scanning/cql-table';

/**
 * Returns a message for each thing that is attached to the old table and missing from the new one. Triggers and change
 * data capture are left off on purpose: they would see every copied row, and every dual write a second time.
 */
export async function attachmentNotes(
  session: CassandraSession,
  source: CqlTable,
  target: CqlTable,
): Promise<string[]> {
  const [old, present] = await Promise.all([source, target].map((table) => attachmentsOf(session, table)));
  const notes = old.triggers
    .filter((trigger) => !present.triggers.some(({ type }) => type === trigger.type))
    .map(
      ({ name, type }) =>
        `${source.label} has the trigger ${name}, and ${target.label} does not. At the cutover, run: ` +
        `CREATE TRIGGER ${quoteName(name)} ON ${target.cql} USING '${type}';`,
    );
  if (old.cdc && !present.cdc) {
    notes.push(
      `${source.label} has change data capture, and ${target.label} does not. At the cutover, run: ` +
        `ALTER TABLE ${target.cql} WITH cdc = true;`,
    );
  }
  for (const { name } of old.indexes.filter(({ on }) => !present.indexes.some((index) => index.on === on))) {
    notes.push(
      `${source.label} has the index ${name}, and ${target.label} has none like it. Create one if it is needed`,
    );
  }
  return notes;
}

interface Attachments {
  cdc: boolean;
  triggers: { name: string; type: string }[];
  indexes: { name: string; on: string }[];
}

async function attachmentsOf(session: CassandraSession, { keyspace, table }: CqlTable): Promise<Attachments> {
  const [[options], triggers, indexes] = await Promise.all(
    ['tables', 'triggers', 'indexes'].map((kind) =>
      session.readSystem(`SELECT * FROM system_schema.${kind} WHERE keyspace_name = ? AND table_name = ?`, [
        keyspace,
        table,
      ]),
    ),
  );
  return {
    cdc: options?.cdc === true,
    triggers: triggers.map((row) => ({ name: row.trigger_name, type: row.options.class })),
    indexes: indexes.map((row) => ({ name: row.index_name, on: row.options?.target })),
  };
}
