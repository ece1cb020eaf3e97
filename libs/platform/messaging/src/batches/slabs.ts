// Large buffers are used again. V8 starts a full collection for every 64 MB of buffers that outlive a few
// milliseconds, and over a backlog those collections would cost a fifth of all CPU.

/** Holds a full fetch with its headers, or a full batch. */
const SLAB_BYTES = 2 ** 20 + 2 ** 14;
/** A smaller buffer is cheap to make, and would waste most of a slab. */
const MIN_LENT_BYTES = 128 * 1024;
const MAX_IDLE_SLABS = 32;

const idle: ArrayBufferLike[] = [];
const lent = new WeakSet<ArrayBufferLike>();

/** A buffer of exactly this size, with any content. One that is never given back is collected as usual. */
export function borrowBuffer(bytes: number): Buffer {
  if (bytes < MIN_LENT_BYTES || bytes > SLAB_BYTES) return Buffer.allocUnsafe(bytes);
  const slab = idle.pop() ?? Buffer.allocUnsafeSlow(SLAB_BYTES).buffer;
  lent.add(slab);
  return Buffer.from(slab, 0, bytes);
}

/** Takes any view of a borrowed buffer, once nothing will read it again. Other buffers are ignored. */
export function giveBack({ buffer }: Buffer): void {
  if (lent.delete(buffer) && idle.length < MAX_IDLE_SLABS) idle.push(buffer);
}
