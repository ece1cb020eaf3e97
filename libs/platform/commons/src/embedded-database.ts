import { mkdirSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import type { RootDatabase } from 'lmdb';
import { EmbeddedWriter } from './embedded-writer';

export interface EmbeddedDatabase {
  root: RootDatabase;
  /** All changes go through this. */
  writer: EmbeddedWriter;
  /** The last user's call closes the file. */
  release(): Promise<void>;
}

const opened = new Map<string, { root: RootDatabase; writer: EmbeddedWriter; users: number }>();

/**
 * The one local database behind the embedded log and tables. A process has a single handle on it: with two, a
 * synchronous transaction on one would wait for ever for a lock that the other holds until its callback has run.
 */
export async function openEmbeddedDatabase(dataDir: string): Promise<EmbeddedDatabase> {
  const { open } = await import('lmdb');
  mkdirSync(dataDir, { recursive: true });
  const path = join(realpathSync(dataDir), 'tideline.mdb');
  // lmdb's own batching leaves a promise that nobody can handle when a commit fails.
  const root = opened.get(path)?.root ?? open({ path, maxDbs: 32, eventTurnBatching: false });
  const shared = opened.get(path) ?? { root, writer: new EmbeddedWriter(root, dataDir), users: 0 };
  opened.set(path, shared);
  shared.users++;
  return {
    root,
    writer: shared.writer,
    async release() {
      await shared.writer.idle();
      if (--shared.users > 0) return;
      opened.delete(path);
      await root.close();
    },
  };
}
