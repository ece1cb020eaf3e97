/** What was learnt is forgotten after this time, so that a limit which was raised comes into use. */
const REMEMBER_MS = 300_000;
/** A refused batch is larger than its records by at most this much, for their headers. */
const HEADERS_BYTES = 400;

/** What brokers' refusals have shown about each topic's max.message.bytes. It needs no right to read the settings. */
export class MessageLimits {
  private readonly learnt = new Map<string, { splitBytes: number; maxBytes: number; atMs: number }>();

  /** Returns the size to cut batches to, and the largest size that may be taken of what cannot be cut. */
  of(topic: string): { splitBytes: number; maxBytes: number } {
    const known = this.learnt.get(topic);
    return known && Date.now() - known.atMs < REMEMBER_MS ? known : { splitBytes: Infinity, maxBytes: Infinity };
  }

  refused(topic: string, bytes: number, canBeCut: boolean): void {
    const { splitBytes, maxBytes } = this.of(topic);
    this.learnt.set(topic, {
      splitBytes: Math.min(splitBytes, Math.floor(bytes / 2)),
      maxBytes: canBeCut ? maxBytes : Math.min(maxBytes, bytes - HEADERS_BYTES),
      atMs: Date.now(),
    });
  }
}
