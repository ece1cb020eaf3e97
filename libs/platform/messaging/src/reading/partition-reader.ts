import { backoffMs, UnavailableError } from '@tideline/commons';
import type { Fetched, FetchSource } from '../backend';
import { FETCH_BYTES } from '../batches/format';
import { giveBack } from '../batches/slabs';
import { Bell, pause } from '../waiting';
import type { ReadAhead } from './read-ahead';

const RETRY = { firstDelayMs: 100, maxDelayMs: 3_000 };
/** At the end of the log, records gather for this long: a fetch for each small batch would cost more than the records. */
const GATHER_MS = 15;
/** How much longer than its wait a fetch may take before the last answer no longer counts. */
const ANSWER_SLACK_MS = 1_500;

export interface ReaderOptions {
  offset: number;
  /** The longest that one fetch waits for records. */
  waitMs: number;
  /** The reader rings this when `take` has something to return. */
  bell: Bell;
  signal: AbortSignal;
  readAhead: ReadAhead;
  /** Returns how much the next fetch should ask for. */
  maxBytes?(): number;
}

export interface HeldFetch extends Fetched {
  /** Frees the room that the fetch takes in the read-ahead. */
  release(): void;
}

/** Fetches one partition ahead of its consumer, by one fetch and no more. It outlasts any outage. */
export class PartitionReader {
  /** Why the last fetch failed, or null. */
  outage: UnavailableError | null = null;

  private ready: HeldFetch | null = null;
  private failure: { error: unknown } | null = null;
  private atEndUntilMs = 0;
  private readonly taken = new Bell();

  constructor(
    private readonly source: FetchSource,
    private readonly options: ReaderOptions,
  ) {
    this.pump().catch((error: unknown) => {
      this.failure = { error };
      options.bell.ring();
    });
  }

  /** Whether all that is committed has been taken. A reader whose fetch hangs soon stops saying so. */
  get caughtUp(): boolean {
    return this.ready === null && Date.now() < this.atEndUntilMs;
  }

  take(): HeldFetch | null {
    const fetched = this.ready;
    if (fetched === null && this.failure) throw this.failure.error;
    this.ready = null;
    this.taken.ring();
    return fetched;
  }

  private async pump(): Promise<void> {
    const { waitMs, bell, signal, readAhead, maxBytes } = this.options;
    let { offset } = this.options;
    // A reader that is behind reserves room first. One at the end of the log does not, as it may wait long for records.
    for (let failures = 0, behind = true; !signal.aborted;) {
      const unreserve: (() => void) | null = behind ? await readAhead.reserve(FETCH_BYTES, signal) : null;
      if (signal.aborted) return;
      let fetched: Fetched;
      try {
        fetched = await this.source.fetch(offset, behind || failures > 0 ? 0 : waitMs, maxBytes?.());
      } catch (error) {
        unreserve?.();
        behind = false;
        if (!(error instanceof UnavailableError)) throw error;
        this.outage = error;
        this.atEndUntilMs = 0;
        bell.ring();
        await pause(backoffMs(++failures, RETRY), signal);
        continue;
      }
      failures = 0;
      this.outage = null;
      const atEnd = fetched.nextOffset >= fetched.endOffset;
      const moved = fetched.nextOffset > offset;
      const heldBytes = fetched.bytes.buffer.byteLength;
      const fits: boolean = !moved || unreserve !== null || readAhead.hasRoom(heldBytes);
      behind = !atEnd || !fits;
      this.atEndUntilMs = behind ? 0 : Date.now() + waitMs + ANSWER_SLACK_MS;
      unreserve?.();
      if (!moved || !fits) {
        // Records that find no room are dropped, and fetched again once there is some.
        giveBack(fetched.bytes);
        if (!atEnd) await pause(GATHER_MS, signal);
        continue;
      }
      offset = fetched.nextOffset;
      this.ready = { ...fetched, release: readAhead.hold(heldBytes, signal) };
      bell.ring();
      if (atEnd) await pause(GATHER_MS, signal);
      while (this.ready !== null && !signal.aborted) await this.taken.wait(signal);
    }
  }
}
