import { applyMigrations, type Table, type Tables } from '@tideline/storage';

/** Small JSON documents: runs by day, usage by service, when each rule was declared, and what it has firing. */
export const WORKFLOW_DOCUMENTS: Table = {
  name: 'tl_workflow_documents',
  columns: { scope: 'text', name: 'text', document: 'text' },
  partitionKey: ['scope'],
  clusteringKey: ['name'],
};

/** Stored reports, in pieces. A step that is repeated writes another copy, so that two are never mixed. */
export const REPORT_CHUNKS: Table = {
  name: 'tl_report_chunks',
  columns: { run: 'text', sha256: 'text', sequence: 'int', bytes: 'blob' },
  partitionKey: ['run', 'sha256'],
  clusteringKey: ['sequence'],
};

export async function migrateWorkflowTables(tables: Tables): Promise<void> {
  await applyMigrations(tables, 'workflows', [
    {
      version: 1,
      description: 'runs, stored reports and usage',
      async apply() {
        for (const table of [WORKFLOW_DOCUMENTS, REPORT_CHUNKS]) await tables.ensure(table);
      },
    },
  ]);
}
