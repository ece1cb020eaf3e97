import { setTimeout as sleep } from 'node:timers/promises';
import { type CassandraSession, MissingTableError, ReadRefusedError } from '@tideline/storage';
import type { JobContext } from './job-context';
import { jobsOf, migrateJobTables } from './job-store';

/** Each shard waits this much longer than the one before it. */
const TURN_MS = 10_000;
const MAX_TURNS = 12;
/** Nodes that are down can keep a cluster from ever agreeing on its schema. */
const AGREEMENT_WAIT_MS = 10_000;
const POLL_MS = 200;

/**
 * Makes sure that the table of the jobs' records exists. `tideline migrate` creates it, but jobs also run where that
 * never has. Cassandra gives a table two ids if two nodes create it at once, so the shards take turns: shard 0 creates
 * it at once, and each other shard does so only if the table has not appeared by its turn.
 */
export async function prepareJobTables(context: JobContext, turnMs = TURN_MS): Promise<void> {
  const { session, tables, keyspace, shard, signal, say } = context;
  const waitFor = async (isMet: () => Promise<boolean>, waitMs: number): Promise<void> => {
    const deadlineMs = performance.now() + waitMs;
    while (!(await isMet()) && performance.now() < deadlineMs) await sleep(POLL_MS, undefined, { signal });
  };
  const exists = (): Promise<boolean> =>
    jobsOf(tables)
      .get('')
      .then(
        () => true,
        // A replica that has not heard of the table yet fails the read.
        (error: unknown) =>
          error instanceof MissingTableError || error instanceof ReadRefusedError ? false : Promise.reject(error),
      );
  if (shard.index > 0 && !(await exists())) {
    const waitMs = Math.min(shard.index, MAX_TURNS) * turnMs;
    say(
      `${keyspace} has no table for job records yet; waiting up to ${waitMs / 1000} s for an earlier shard to create ` +
        'it. Run "tideline migrate" first to avoid this wait',
    );
    await waitFor(exists, waitMs);
  }
  // A node that has not heard of the new table yet would be asked to create it again.
  await waitFor(() => nodesAgree(session), AGREEMENT_WAIT_MS);
  await migrateJobTables(tables);
}

function nodesAgree(session: CassandraSession): Promise<boolean> {
  // The driver documents this method, but its types lack it.
  return session.use(({ metadata }) =>
    (metadata as unknown as { checkSchemaAgreement(): Promise<boolean> }).checkSchemaAgreement(),
  );
}
