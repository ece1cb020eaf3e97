import { processBudget } from '@tideline/commons';

const ENTRY_BYTES = 64;
const RENEW_AFTER_MS = 600_000;

let memories = new WeakMap<IndexMemory, Map<string, number>>();
let usedBytes = 0;
let renewedAtMs = 0;

/**
 * Remembers which entries of an index have been written, so that most rows cost no write to the index. Forgetting is
 * always safe. All instances of a process share one limit.
 *
 * A full memory keeps what it has, and starts afresh at most every ten minutes. Evicting the oldest entry would be
 * worse: keys that report in turn would each be evicted just before their next row.
 */
export class IndexMemory {
  get(key: string): number | undefined {
    return memories.get(this)?.get(key);
  }

  set(key: string, value: number): void {
    if (!memories.get(this)?.has(key) && !makeRoom(ENTRY_BYTES + key.length)) return;
    memories.set(this, (memories.get(this) ?? new Map<string, number>()).set(key, value));
  }
}

function makeRoom(bytes: number): boolean {
  if (usedBytes + bytes > processBudget().work.bytes / 2) {
    if (Date.now() - renewedAtMs < RENEW_AFTER_MS) return false;
    [memories, usedBytes, renewedAtMs] = [new WeakMap(), 0, Date.now()];
  }
  usedBytes += bytes;
  return true;
}
