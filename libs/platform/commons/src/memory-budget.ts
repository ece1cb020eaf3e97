import { totalmem } from 'node:os';
import { getHeapStatistics } from 'node:v8';

const MB = 2 ** 20;
/** A service takes about this much before it holds any data. */
const BASE_BYTES = 150 * MB;
const MIN_ROOM_BYTES = 48 * MB;
/** More than this makes neither buffers nor the reconciler any faster. */
const MAX_TRANSIENT_BYTES = 96 * MB;

/** One holder's part of a pool. */
export interface MemoryShare {
  /**
   * Records how many bytes the holder has now, and returns how many it may have: what the others leave free, and never
   * less than an equal part. A holder that has more should give some up.
   */
  hold(bytes: number): number;
  /** The pool's size divided by the number of its holders. */
  readonly equalBytes: number;
}

/** Memory for one purpose. Use `join` for what is held for long, and `borrow` for a piece of work. */
export class MemoryPool {
  private holders = 0;
  private heldBytes = 0;
  private lentBytes = 0;
  private readonly borrowers = new Set<() => void>();

  constructor(readonly bytes: number) {}

  /** Adds a holder until the signal aborts. */
  join(signal: AbortSignal): MemoryShare {
    let own = 0;
    const equalBytes = (): number => this.bytes / Math.max(1, this.holders);
    if (!signal.aborted) this.holders++;
    const leave = (): void => {
      this.holders--;
      this.heldBytes -= own;
    };
    signal.addEventListener('abort', leave, { once: true });
    return {
      hold: (bytes) => {
        if (!signal.aborted) this.heldBytes += bytes - own;
        own = bytes;
        return Math.max(equalBytes(), this.bytes - (this.heldBytes - own));
      },
      get equalBytes() {
        return equalBytes();
      },
    };
  }

  /**
   * Waits in line until the bytes are free, and returns the function that gives them back. A request that is larger
   * than the pool waits until it is alone. When the signal aborts, the wait rejects or the bytes go back. `onAdvance`
   * is called whenever the line moves, so that a caller can tell a long line from a stuck one.
   */
  async borrow(bytes: number, signal: AbortSignal, onAdvance?: () => void): Promise<() => void> {
    signal.throwIfAborted();
    let [lent, wake] = [0, (): void => undefined];
    const place = (): void => wake();
    const giveBack = (): void => {
      signal.removeEventListener('abort', giveBack);
      this.lentBytes -= lent;
      lent = 0;
      this.wakeBorrowers();
    };
    const isFirst = (): boolean => this.borrowers.values().next().value === place;
    signal.addEventListener('abort', giveBack);
    this.borrowers.add(place);
    try {
      while (!isFirst() || (this.lentBytes > 0 && this.lentBytes + bytes > this.bytes)) {
        await new Promise<void>((resolve) => (wake = resolve));
        signal.throwIfAborted();
        onAdvance?.();
      }
      this.lentBytes += lent = bytes;
      return giveBack;
    } finally {
      this.borrowers.delete(place);
      this.wakeBorrowers();
    }
  }

  private wakeBorrowers(): void {
    for (const wake of this.borrowers) wake();
  }
}

export interface MemoryLimits {
  /** The container's limit, or the machine's memory if there is none. */
  processBytes: number;
  /** V8's limit on its heap. */
  heapBytes: number;
}

/**
 * How a process divides its memory, whatever the number of its partitions. The pools add up to well under the limit,
 * because their users count what is live, and garbage takes as much again until it is collected.
 */
export class MemoryBudget {
  /** The open windows of all aggregation tasks. */
  readonly state: MemoryPool;
  /** Work in progress against the store, such as the reconciler's batches. */
  readonly work: MemoryPool;
  /** Fetched records and output that waits for its commit. These lie outside V8's heap. */
  readonly buffers: MemoryPool;

  constructor({ processBytes, heapBytes }: MemoryLimits) {
    const room = Math.max(MIN_ROOM_BYTES, processBytes - BASE_BYTES);
    this.state = new MemoryPool(Math.floor(Math.min(room / 3, heapBytes * 0.45)));
    this.work = new MemoryPool(Math.floor(Math.min(room / 12, heapBytes / 10, MAX_TRANSIENT_BYTES)));
    this.buffers = new MemoryPool(Math.floor(Math.min(room / 12, MAX_TRANSIENT_BYTES)));
  }
}

let budget: MemoryBudget | undefined;

/** The one budget of this process. */
export function processBudget(): MemoryBudget {
  // Without a container's limit, Node returns 0, undefined or a huge number, depending on its version.
  const processBytes = (): number => Math.min(process.constrainedMemory() || Infinity, totalmem());
  return (budget ??= new MemoryBudget({
    processBytes: processBytes(),
    heapBytes: getHeapStatistics().heap_size_limit,
  }));
}
