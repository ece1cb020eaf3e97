/** A shorter wait than this is the normal pacing of a client near its quota, and changes nothing. */
const NOTABLE_WAIT_MS = 1_000;
/** The client counts as throttled for this long after a notable wait has ended. */
const REMEMBER_MS = 120_000;

/** Remembers that Kafka has held this client's writes back, because they were over its quota. */
export class Quota {
  /** The end of the latest wait that a broker has asked for. */
  heldUntilMs = 0;
  readonly advice: string;

  constructor(
    clientId: string,
    private readonly warn: (message: string) => void,
  ) {
    this.advice =
      `Kafka holds back the writes of the client ${clientId}, which is over its quota. Raise producer_byte_rate for ` +
      'its user or client id, or set KAFKA_COMPRESSION';
  }

  get isTight(): boolean {
    return Date.now() < this.heldUntilMs + REMEMBER_MS;
  }

  /** Takes the time until which a broker holds a connection back after a write. */
  note(heldUntilMs: number): void {
    if (heldUntilMs - Date.now() < NOTABLE_WAIT_MS) return;
    this.heldUntilMs = Math.max(this.heldUntilMs, heldUntilMs);
    this.warn(`${this.advice}. Until then Tideline goes on at that rate, in smaller commits`);
  }
}
