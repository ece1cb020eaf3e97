import { borrowBuffer } from '@tideline/messaging/backend';

const SIZE_BYTES = 4;
/** An answer holds at least its correlation id. */
const MIN_FRAME_BYTES = 4;
/** A broker's own limit on a request, and so on any batch that it can hold. */
const MAX_FRAME_BYTES = 101 * 2 ** 20;
const INBOX_BYTES = 8192;

/**
 * Cuts a socket's bytes into Kafka's answers, as its `onread` option. The socket reads a large answer straight into
 * the buffer that is handed on, where kafkajs would gather it in chunks and then copy those.
 */
export class FrameReader {
  private readonly inbox = Buffer.allocUnsafeSlow(INBOX_BYTES);
  /** The first bytes of a size, which lie at the start of the inbox. */
  private sizeBytes = 0;
  private frame: Buffer | null = null;
  private filled = 0;

  /** `onFrame` gets an answer without its size. After `onNonsense` the socket must be closed. */
  constructor(
    private readonly onFrame: (frame: Buffer) => void,
    private readonly onNonsense: () => void,
  ) {}

  /** Where the next read goes. */
  readonly buffer = (): Buffer => this.frame?.subarray(this.filled) ?? this.inbox.subarray(this.sizeBytes);

  readonly callback = (bytesRead: number): boolean => {
    if (this.frame === null) return this.cutInbox(this.sizeBytes + bytesRead);
    this.fill(this.frame, bytesRead);
    return true;
  };

  private cutInbox(end: number): boolean {
    const { inbox } = this;
    let at = 0;
    while (end - at >= SIZE_BYTES) {
      const size = inbox.readInt32BE(at);
      if (size < MIN_FRAME_BYTES || size > MAX_FRAME_BYTES) {
        this.onNonsense();
        return false;
      }
      const frame = (this.frame = borrowBuffer(size));
      const copied = inbox.copy(frame, 0, at + SIZE_BYTES, end);
      at += SIZE_BYTES + copied;
      this.fill(frame, copied);
    }
    this.sizeBytes = inbox.copy(inbox, 0, at, end);
    return true;
  }

  private fill(frame: Buffer, bytes: number): void {
    if ((this.filled += bytes) < frame.length) return;
    this.frame = null;
    this.filled = 0;
    this.onFrame(frame);
  }
}
