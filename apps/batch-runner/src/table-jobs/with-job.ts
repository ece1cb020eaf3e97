import { createLogger, InputError, keyspaceName, parseShard } from '@tideline/commons';
import { loadTenantName } from '@tideline/config';
import {
  type CassandraSession,
  cassandraSettings,
  openSession,
  parseConsistency,
  type Tables,
  tablesOn,
} from '@tideline/storage';
import {
  type JobContext,
  parseTableName,
  prepareJobTables,
  type ScanSettings,
  type TableName,
} from '@tideline/table-jobs';
import { say } from './output';

export interface StoreFlags {
  config?: string;
  from?: string;
}

export interface JobFlags extends Omit<ScanSettings, `${string}Consistency`>, StoreFlags {
  from: string;
  shard?: string;
  readConsistency?: string;
  writeConsistency?: string;
}

interface Store {
  session: CassandraSession;
  keyspace: string;
  tables: Tables;
}

/**
 * Opens the keyspace of the job's records: that of its table if it is a tenant's, or else that of the configuration.
 */
export async function withStore<T>(flags: StoreFlags, use: (store: Store) => Promise<T>): Promise<T> {
  const settings = cassandraSettings(process.env);
  if (!settings) throw new InputError('table jobs work on Cassandra: set CASSANDRA_CONTACT_POINTS to host:port');
  const configured = keyspaceName(loadTenantName(flags.config));
  const ofTable = flags.from === undefined ? configured : parseTableName(flags.from, configured).keyspace;
  const keyspace = ofTable.endsWith(keyspaceName('')) ? ofTable : configured;
  const session = await openSession(settings, createLogger());
  try {
    return await use({ session, keyspace, tables: await tablesOn(session, keyspace) });
  } finally {
    await session.close();
  }
}

/** Runs a job. The first SIGINT or SIGTERM stops it with its progress saved. */
export function withJob(flags: JobFlags, use: (context: JobContext, from: TableName) => Promise<void>): Promise<void> {
  const shard = parseShard(flags.shard);
  const level = (text: string | undefined, flag: string): number | undefined =>
    text ? parseConsistency(text, flag) : undefined;
  const settings: ScanSettings = {
    ...flags,
    readConsistency: level(flags.readConsistency, '--read-consistency'),
    writeConsistency: level(flags.writeConsistency, '--write-consistency'),
  };
  return withStore(flags, async (store) => {
    const stopping = new AbortController();
    const stop = (): void => stopping.abort();
    process.once('SIGINT', stop).once('SIGTERM', stop);
    try {
      const context = { ...store, settings, shard, signal: stopping.signal, say };
      await prepareJobTables(context);
      await use(context, parseTableName(flags.from, store.keyspace));
    } catch (error) {
      throw stopping.signal.aborted ? new Error('stopped; run the same command again to go on') : error;
    } finally {
      process.off('SIGINT', stop).off('SIGTERM', stop);
    }
  });
}
