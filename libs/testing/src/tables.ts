import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { keyspaceName, silentLogger } from '@tideline/commons';
import {
  type CassandraSession,
  cassandraSettings,
  createTables,
  openSession,
  quoteName,
  type Tables,
} from '@tideline/storage';
import { serverEnv, uniqueTenant } from './servers';

export interface TestTables {
  tables: Tables;
  tenant: string;
  /** Closes the tables and deletes all that they stored. */
  dispose(): Promise<void>;
}

/** Opens the empty tables of a new tenant. */
export function openTestTables(backEnd: 'embedded' | 'cassandra', tenant = uniqueTenant()): TestTables {
  const dataDir = mkdtempSync(join(tmpdir(), 'tideline-'));
  const tables = createTables({ env: backEnd === 'cassandra' ? serverEnv : {}, tenant, dataDir, logger: silentLogger });
  return {
    tables,
    tenant,
    async dispose() {
      await tables.close();
      rmSync(dataDir, { recursive: true, force: true });
      if (backEnd === 'cassandra') await dropKeyspace(tenant);
    },
  };
}

/** Opens a session in which a test can run its own CQL. The caller closes it. */
export function openTestSession(env: NodeJS.ProcessEnv = serverEnv): Promise<CassandraSession> {
  const settings = cassandraSettings(env);
  if (!settings) throw new Error('CASSANDRA_CONTACT_POINTS is not set');
  return openSession(settings, silentLogger);
}

export async function dropKeyspace(tenant: string, env: NodeJS.ProcessEnv = serverEnv): Promise<void> {
  const session = await openTestSession(env);
  try {
    await session.changeSchema(`DROP KEYSPACE IF EXISTS ${quoteName(keyspaceName(tenant))}`);
  } finally {
    await session.close();
  }
}

/** A new tenant's keyspace, for tables that a test makes with CQL. */
export class TestKeyspace {
  readonly name: string;

  private constructor(
    readonly tenant: string,
    readonly session: CassandraSession,
  ) {
    this.name = keyspaceName(tenant);
  }

  static async open(tenant = uniqueTenant()): Promise<TestKeyspace> {
    const keyspace = new TestKeyspace(tenant, await openTestSession());
    await keyspace.run(
      "CREATE KEYSPACE IF NOT EXISTS ks WITH replication = {'class': 'SimpleStrategy', 'replication_factor': 1}",
    );
    return keyspace;
  }

  /** Runs statements in which `ks` stands for the keyspace, and returns the last one's rows. */
  async run(...statements: string[]): Promise<Record<string, unknown>[]> {
    let rows: Record<string, unknown>[] = [];
    for (const statement of statements) {
      const options = { prepare: false, fetchSize: 100_000, readTimeout: 60_000 };
      rows = (await this.session.execute(statement.replace(/\bks\b/g, this.name), [], options)).rows ?? [];
    }
    return rows.map((row) => ({ ...row }));
  }

  async drop(): Promise<void> {
    await this.run('DROP KEYSPACE IF EXISTS ks');
    await this.session.close();
  }
}
