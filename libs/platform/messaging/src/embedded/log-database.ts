import { openEmbeddedDatabase, UnavailableError } from '@tideline/commons';
import { TopicCatalogue } from './catalogue';
import { PartitionStore } from './partition-store';

/** The log's part of the embedded database, which it shares with the tables. */
export interface LogDatabase {
  catalogue: TopicCatalogue;
  partitions: PartitionStore;
  /** Applies all of a change or none, and resolves once it is on the disk. Concurrent changes share a flush. */
  write<T>(change: () => T): Promise<T>;
  /** The processes that have the database open. The system's file locks say so, which a kill releases. */
  openedBy(): Set<number>;
  close(): Promise<void>;
}

export async function openLogDatabase(dataDir: string): Promise<LogDatabase> {
  const { root, writer, release } = await openEmbeddedDatabase(dataDir);
  const catalogue = new TopicCatalogue(root.openDB({ name: 'log.catalogue', encoding: 'json' }));
  const batches = root.openDB<Buffer>({ name: 'log.batches', encoding: 'binary' });
  const keys = root.openDB<number>({ name: 'log.keys', encoding: 'json' });
  let closed = false;

  const database: LogDatabase = {
    catalogue,
    partitions: new PartitionStore(batches, keys, catalogue),
    async write(change) {
      if (closed) throw new UnavailableError('The log is closed');
      // Inside a transaction this opens a nested one, which is undone if the change throws.
      return writer.write(() => root.transactionSync(change));
    },
    openedBy() {
      root.readerCheck();
      return new Set([...root.readerList().matchAll(/^\s*(\d+)\s/gm)].map(([, pid]) => Number(pid)));
    },
    async close() {
      closed = true;
      await release();
    },
  };
  try {
    await database.write(() => {
      catalogue.checkFormat(dataDir);
      catalogue.identifyTopics();
    });
  } catch (error) {
    await database.close();
    throw error;
  }
  return database;
}
