import type { Assignment } from '@tideline/messaging';

/** For specs: a task's state, with commits and crashes at the spec's command. */
export class TestState {
  readonly committed = new Map<string, Buffer>();
  private pending = new Map<string, Buffer | null>();

  /** Forgets what was not committed, as a crash does. */
  open(): Pick<Assignment, 'restored' | 'state' | 'signal'> {
    this.pending = new Map();
    return {
      restored: new Map(this.committed),
      signal: new AbortController().signal,
      state: {
        put: (key, value) => this.pending.set(key, Buffer.from(value)),
        delete: (key) => this.pending.set(key, null),
      },
    };
  }

  commit(): void {
    for (const [key, value] of this.pending) {
      if (value === null) this.committed.delete(key);
      else this.committed.set(key, value);
    }
    this.pending.clear();
  }
}
