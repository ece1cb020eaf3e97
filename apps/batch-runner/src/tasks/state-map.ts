import { shareThread } from '@tideline/commons';
import type { Assignment, StateWriter } from '@tideline/messaging';
import { parseVersioned } from '@tideline/results';

/** A restore reads from the oldest live state record, so none is left to grow old. */
const REWRITE_AFTER_MS = 15 * 60_000;
/** A large map is rewritten over several commits, and restored over several turns of the event loop. */
const ENTRIES_PER_STEP = 2000;

export type TaskState = Pick<Assignment, 'restored' | 'state'>;

/** The part of a task's state under one prefix, as JSON. Its entries are in the order in which they were last set. */
export class StateMap<T> {
  private readonly values = new Map<string, T>();
  private readonly unsaved = new Set<string>();
  private readonly state: StateWriter;
  private rewrittenAtMs = Date.now();
  private byAge: Iterator<string> | null = null;
  private toRewrite: string[] = [];

  constructor(
    private readonly prefix: string,
    { restored, state }: TaskState,
  ) {
    this.state = state;
    for (const [key, bytes] of restored) this.restore(key, bytes);
  }

  /** Does what the constructor does, for a map that may be too large to restore in one step. */
  static async open<T>(prefix: string, { restored, state }: TaskState): Promise<StateMap<T>> {
    const map = new StateMap<T>(prefix, { restored: new Map(), state });
    let seen = 0;
    for (const [key, bytes] of restored) {
      map.restore(key, bytes);
      if (++seen % ENTRIES_PER_STEP === 0) await shareThread();
    }
    return map;
  }

  /** Opens a map whose one entry has the empty name, without a pass over the whole state. */
  static single<T>(key: string, { restored, state }: TaskState): StateMap<T> {
    const bytes = restored.get(key);
    return new StateMap<T>(key, { restored: new Map(bytes ? [[key, bytes]] : []), state });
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

  /** Returns the name that was set the longest ago. The map must not be empty, and the caller must delete that entry. */
  oldest(): string {
    // A new iterator would first have to pass every place that earlier deletes have left empty.
    let next = this.byAge?.next();
    if (!next || next.done) next = (this.byAge = this.values.keys()).next();
    return next.value as string;
  }

  delete(name: string): void {
    if (this.values.delete(name)) this.unsaved.add(name);
  }

  /** Puts the changes into the next commit. Returns whether there were any. */
  save(nowMs: number): boolean {
    const changed = this.unsaved.size > 0;
    if (nowMs - this.rewrittenAtMs >= REWRITE_AFTER_MS) {
      this.rewrittenAtMs = nowMs;
      this.toRewrite = [...this.values.keys()].reverse();
    }
    for (const name of this.toRewrite.splice(-ENTRIES_PER_STEP).reverse()) this.unsaved.add(name);
    for (const name of this.unsaved) {
      const value = this.values.get(name);
      if (value === undefined) this.state.delete(this.prefix + name);
      else this.state.put(this.prefix + name, Buffer.from(JSON.stringify({ format: 1, value })));
    }
    this.unsaved.clear();
    // An iterator that is kept holds on to every table that the map has outgrown.
    this.byAge = null;
    return changed;
  }

  private restore(key: string, bytes: Buffer): void {
    if (key.startsWith(this.prefix)) this.values.set(key.slice(this.prefix.length), storedValue(this.prefix, bytes));
  }
}

export function storedValue<T>(prefix: string, bytes: Buffer): T {
  return parseVersioned<{ format: 1; value: T }>(bytes.toString(), `the state ${prefix}`, 1).value;
}
