import type { MemoryShare } from '@tideline/commons';
import { Bell } from '../waiting';

/**
 * Bounds the fetched bytes that all readers of one stage hold. Each stage has a share of its own, so a stage that waits
 * for the store cannot starve another. One fetch is always allowed, however large it is.
 */
export class ReadAhead {
  private heldBytes = 0;
  private readonly freed = new Bell();

  constructor(private readonly share: MemoryShare) {}

  hasRoom(bytes: number): boolean {
    return this.heldBytes === 0 || this.heldBytes + bytes <= this.share.hold(this.heldBytes);
  }

  /** Counts the bytes as held until the returned function is called or the signal is aborted. */
  hold(bytes: number, signal: AbortSignal): () => void {
    let held = signal.aborted ? 0 : bytes;
    const release = (): void => {
      signal.removeEventListener('abort', release);
      this.share.hold((this.heldBytes -= held));
      held = 0;
      this.freed.ring();
    };
    signal.addEventListener('abort', release);
    this.share.hold((this.heldBytes += held));
    return release;
  }

  /** Waits until there is room, and then holds the bytes. Callers are served in the order in which they came. */
  async reserve(bytes: number, signal: AbortSignal): Promise<() => void> {
    while (!this.hasRoom(bytes) && !signal.aborted) await this.freed.wait(signal);
    return this.hold(bytes, signal);
  }
}
