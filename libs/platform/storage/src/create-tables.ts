import { type Histogram, metrics } from '@opentelemetry/api';
import { keyspaceName, type Logger, shareThread, UnavailableError } from '@tideline/commons';
import type { CassandraSession } from './cassandra/session';
import { type CassandraSettings, cassandraSettings } from './cassandra/settings';
import { Gate } from './gate';
import type { Tables } from './tables';

const WRITE_BUCKETS_SECONDS = [0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 30];
/** The embedded database runs all waiting writes in one go, and holds the thread while it does. */
const EMBEDDED_ROWS_AT_ONCE = 5000;
/** Preparing a write of this many rows takes long enough for it to wait for its turn on the thread. */
const LARGE_WRITE_ROWS = 500;

export interface TablesOptions {
  env: NodeJS.ProcessEnv;
  tenant: string;
  /** The folder of the embedded database. */
  dataDir: string;
  logger: Logger;
}

/**
 * A tenant's tables: in Cassandra when `CASSANDRA_CONTACT_POINTS` is set, otherwise embedded. Wrong settings are
 * refused at once; nothing is loaded or opened until the first call.
 */
export function createTables({ env, tenant, dataDir, logger }: TablesOptions): Tables {
  const settings = cassandraSettings(env);
  const writing = new Gate(settings ? Infinity : EMBEDDED_ROWS_AT_ONCE);
  return lazyTables(writing, async () => {
    if (settings) return tablesOn(await openSession(settings, logger), keyspaceName(tenant));
    const { EmbeddedTables } = await import('./embedded/embedded-tables');
    return EmbeddedTables.open(dataDir, tenant, logger);
  });
}

/** Opens a session for work that needs to write its own CQL. It connects on first use. */
export async function openSession(settings: CassandraSettings, logger: Logger): Promise<CassandraSession> {
  const { CassandraSession } = await import('./cassandra/session');
  return new CassandraSession(settings, logger);
}

/** The tables of any keyspace. Closing them closes the session. */
export async function tablesOn(session: CassandraSession, keyspace: string): Promise<Tables> {
  const { CassandraTables } = await import('./cassandra/cassandra-tables');
  return new CassandraTables(session, keyspace);
}

function lazyTables(writing: Gate, open: () => Promise<Tables>): Tables {
  let opening: Promise<Tables> | undefined;
  let writeSeconds: Histogram | undefined;
  let closing: Promise<void> | undefined;
  const opened = (): Promise<Tables> =>
    closing ? Promise.reject(new UnavailableError('the store is closed')) : (opening ??= open());
  // An embedded read never waits, so a long run of them would otherwise keep timers and sockets from their turn.
  const inTurn = async (): Promise<Tables> => {
    await shareThread();
    return opened();
  };
  const close = async (): Promise<void> => (await opening?.catch(() => undefined))?.close();
  return {
    ensure: async (table) => (await opened()).ensure(table),
    async write(table, writes) {
      const startMs = performance.now();
      const tables = await (writes.length < LARGE_WRITE_ROWS ? opened() : inTurn());
      await writing.run(writes.length, () => tables.write(table, writes));
      writeSeconds ??= metrics.getMeter('tideline').createHistogram('tideline_store_write_duration_seconds', {
        description: 'Time to store one call of rows.',
        advice: { explicitBucketBoundaries: WRITE_BUCKETS_SECONDS },
      });
      writeSeconds.record((performance.now() - startMs) / 1000, { table: table.name });
    },
    read: async (table, options) => (await inTurn()).read(table, options),
    scan: async (table, options) => (await inTurn()).scan(table, options),
    remove: async (table, slice, version) => (await opened()).remove(table, slice, version),
    ping: async () => (await opened()).ping(),
    close: () => (closing ??= close()),
  };
}
