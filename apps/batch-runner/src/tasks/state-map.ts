import type { Assignment, StateWriter } from '@tideline/messaging';
import { parseVersioned } from '@tideline/results';

/** A restore reads from the oldest live state record, so none is left to grow old. */
const REWRITE_AFTER_MS = 15 * 60_000;

/** The part of a task's state under one prefix, as JSON. Its entries are in the order in which they were last set. */
export class StateMap<T> {
  private readonly values = new Map<string, T>();
  private readonly unsaved = new Set<string>();
  private readonly state: StateWriter;
  private rewrittenAtMs = Date.now();

  constructor(
    private readonly prefix: string,
    { restored, state }: Pick<Assignment, 'restored' | 'state'>,
  ) {
    this.state = state;
    for (const [key, bytes] of restored) {
      if (!key.startsWith(prefix)) continue;
      const { value } = parseVersioned<{ format: 1; value: T }>(bytes.toString(), `the state ${prefix}`, 1);
      this.values.set(key.slice(prefix.length), value);
    }
  }

  get entries(): ReadonlyMap<string, T> {
    return this.values;
  }

  /** Call this also after changing a value in place, or the change is not saved. */
  set(name: string, value: T): void {
    this.values.delete(name);
    this.values.set(name, value);
    this.unsaved.add(name);
  }

  delete(name: string): void {
    if (this.values.delete(name)) this.unsaved.add(name);
  }

  /** Puts the changes into the next commit. Returns whether there were any. */
  save(nowMs: number): boolean {
    const changed = this.unsaved.size > 0;
    const rewrites = nowMs - this.rewrittenAtMs >= REWRITE_AFTER_MS;
    if (rewrites) this.rewrittenAtMs = nowMs;
    for (const name of rewrites ? new Set([...this.values.keys(), ...this.unsaved]) : this.unsaved) {
      const value = this.values.get(name);
      if (value === undefined) this.state.delete(this.prefix + name);
      else this.state.put(this.prefix + name, Buffer.from(JSON.stringify({ format: 1, value })));
    }
    this.unsaved.clear();
    return changed;
  }
}
