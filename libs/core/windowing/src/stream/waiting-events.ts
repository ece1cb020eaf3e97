import { newEvent, RowBatch } from '../formats/row-batch';
import type { WindowEvent, WindowingSpec } from '../spec';
import type { Frontiers } from './frontiers';
import type { StateSink } from './pane-records';

export const WAITING_EVENTS_KEY = 'waiting-events';

/**
 * Events that came while other work was half done, each with the watermark of its time. They are added afterwards, as
 * if that work had been done at once. A task stops reading when it is busy, so they are at most the rest of one record
 * and the few records before the task next looks.
 */
export class WaitingEvents {
  private rows: RowBatch | null = null;
  private next = 0;
  private storedRows = 0;
  private readonly event: WindowEvent;

  constructor(
    private readonly spec: WindowingSpec,
    private readonly sink: StateSink,
    private readonly at: Pick<Frontiers, 'waitingFrom'>,
  ) {
    this.event = newEvent(spec);
  }

  get isEmpty(): boolean {
    return this.rows === null || this.next === this.rows.length;
  }

  /** The watermark when the next event came, or null if none waits. */
  get watermarkMs(): number | null {
    return this.rows === null || this.isEmpty ? null : this.rows.read(this.next, this.event);
  }

  add(event: WindowEvent, watermarkMs: number): void {
    (this.rows ??= new RowBatch(this.spec, { tagged: true })).add(event, watermarkMs);
  }

  /** Removes the next event and returns it. The object is reused. */
  take(): WindowEvent {
    this.rows?.read(this.next++, this.event);
    return this.event;
  }

  restore(value: Buffer): void {
    this.rows = RowBatch.decode(value);
    this.storedRows = this.rows.length;
    this.next = this.at.waitingFrom ?? 0;
  }

  save(): void {
    if (this.rows === null) return;
    if (this.isEmpty) {
      if (this.storedRows > 0) this.sink.delete(WAITING_EVENTS_KEY);
      [this.rows, this.next] = [null, 0];
    } else if (this.rows.length > this.storedRows) {
      this.sink.put(WAITING_EVENTS_KEY, this.rows.encode());
    }
    this.storedRows = this.rows?.length ?? 0;
    this.at.waitingFrom = this.rows === null ? undefined : this.next;
  }
}
