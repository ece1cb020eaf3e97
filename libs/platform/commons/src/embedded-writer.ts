import { statfsSync } from 'node:fs';
import { constants } from 'node:os';
import type { RootDatabase } from 'lmdb';
import { messageOf, UnavailableError } from './errors';

/** A transaction runs on the main thread, and takes no further change after this time. */
const TRANSACTION_MS = 40;
/** LMDB reports a write that only partly fitted as an I/O error. With less room than this, that means a full disk. */
const FULL_BELOW_BYTES = 64 * 2 ** 20;

interface Change {
  /** Applies the change, and returns the function that tells its caller the outcome. */
  apply(): () => void;
  fail(error: unknown): void;
}

/**
 * Writes to the embedded database with one transaction under way at a time, which takes the changes that have gathered.
 * If lmdb overlaps transactions and one fails, the promise of an earlier one's flush never settles.
 */
export class EmbeddedWriter {
  private readonly waiting: Change[] = [];
  private writing: Promise<void> | null = null;

  constructor(
    private readonly root: RootDatabase,
    private readonly dataDir: string,
  ) {}

  /** Resolves once the change is on the disk. Throws an `UnavailableError` that names the cause if the disk refuses it. */
  write<T>(change: () => T): Promise<T> {
    return new Promise((resolve, fail) => {
      const apply = (): (() => void) => {
        try {
          const result = change();
          return () => resolve(result);
        } catch (error) {
          return () => fail(error);
        }
      };
      this.waiting.push({ apply, fail });
      this.writing ??= this.writeAll();
    });
  }

  /** Resolves once no change is waiting. */
  async idle(): Promise<void> {
    await this.writing;
  }

  private async writeAll(): Promise<void> {
    do await this.writeSome();
    while (this.waiting.length > 0);
    this.writing = null;
  }

  private async writeSome(): Promise<void> {
    const outcomes: (() => void)[] = [];
    try {
      await this.root.transaction(() => {
        const untilMs = performance.now() + TRANSACTION_MS;
        do outcomes.push(this.waiting[outcomes.length].apply());
        while (outcomes.length < this.waiting.length && performance.now() < untilMs);
      });
      await this.root.flushed;
      this.waiting.splice(0, outcomes.length);
      for (const tell of outcomes) tell();
    } catch (error) {
      const failure = await this.explain(error);
      // lmdb waits for the last transaction's flush before it closes, so the last must be one that succeeds.
      await Promise.allSettled([(async () => this.root.transaction(() => undefined))()]);
      for (const { fail } of this.waiting.splice(0, Math.max(1, outcomes.length))) fail(failure);
    }
  }

  private async explain(error: unknown): Promise<unknown> {
    const { commitError } = error as { commitError?: Promise<never> };
    if (!commitError) return error;
    const cause = await commitError.catch((reason: { code?: number }) => reason);
    const isFull = cause.code === constants.errno.ENOSPC || this.freeBytes() < FULL_BELOW_BYTES;
    const reason = isFull ? 'its disk is full. Free some room there' : `${messageOf(cause)}. Check its disk and quota`;
    return new UnavailableError(
      `The embedded database in ${this.dataDir} cannot be written: ${reason}, and Tideline goes on by itself`,
      { cause },
    );
  }

  private freeBytes(): number {
    try {
      const { bavail, bsize } = statfsSync(this.dataDir);
      return bavail * bsize;
    } catch {
      return Infinity;
    }
  }
}
