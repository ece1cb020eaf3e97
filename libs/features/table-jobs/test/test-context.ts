import { type CassandraSession, tablesOn } from '@tideline/storage';
import type { JobContext } from '../src/jobs/job-context';
import { migrateJobTables } from '../src/jobs/job-store';

/** Returns a job context with tiny pages and batches, so that a few rows cross every boundary. */
export async function testContext(
  session: CassandraSession,
  keyspace: string,
  said: string[] = [],
): Promise<JobContext> {
  const tables = await tablesOn(session, keyspace);
  await migrateJobTables(tables);
  return {
    session,
    keyspace,
    tables,
    settings: { splits: 4, parallelism: 2, pageSize: 7, batchSize: 5, writeConcurrency: 4 },
    shard: { index: 0, count: 1 },
    signal: new AbortController().signal,
    say: (text) => said.push(text),
  };
}
