import { SeenBatches } from '@tideline/engine';
import type { Assignment, RecordCursor } from '@tideline/messaging';
import type { EventDecoder } from '@tideline/pipelines';
import type { Forwarding } from '../plan';
import { readResult } from '../tasks/read-result';
import type { ForwardedItem } from './batch';

/** Picks the records that are forwarded: the events that the pipeline accepts, or its results. */
export class ItemReader {
  private readonly decoder: EventDecoder;
  private readonly seen: SeenBatches;

  constructor(
    private readonly forwarding: Forwarding,
    { restored, state }: Assignment,
    private readonly startMs: number,
  ) {
    this.decoder = forwarding.pipeline.createDecoder();
    this.seen = new SeenBatches(state, Date.now());
    for (const [key, value] of restored) if (SeenBatches.owns(key)) this.seen.restore(value);
  }

  read(records: RecordCursor): ForwardedItem | null {
    if (records.appendTimeMs < this.startMs) return null;
    return this.forwarding.input === 'events' ? this.event(records) : this.result(records);
  }

  save(nowMs: number): void {
    this.seen.save(nowMs);
  }

  private event(records: RecordCursor): ForwardedItem | null {
    const { bytes, valueStart, valueEnd, appendTimeMs, batchId } = records;
    if (batchId !== null && !this.seen.admit(batchId, Date.now())) {
      records.skipRun();
      return null;
    }
    if (this.decoder.decode(bytes, valueStart, valueEnd, appendTimeMs) !== 'accepted') return null;
    // This also takes off a byte-order mark, which would spoil the request.
    return { key: this.decoder.event.key, json: bytes.toString('utf8', valueStart, valueEnd).trim() };
  }

  private result(records: RecordCursor): ForwardedItem | null {
    const { name, settings } = this.forwarding.pipeline;
    const result = readResult(records, name);
    if (!result || (result.value.status === 'partial' && !settings.forward?.includePartial)) return null;
    return { key: result.value.key, json: result.json };
  }
}
