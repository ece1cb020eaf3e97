import { tenantTopics } from '@tideline/commons';
import type { RecordCursor, RecordSink } from '@tideline/messaging';
import { type EventDecoder, RejectionWriter } from '@tideline/pipelines';
import type { Counters } from '@tideline/results';
import type { WindowEvent } from '@tideline/windowing';
import { CHECKPOINT_KEY } from '../checkpoint';
import type { TaskContext } from '../task-context';
import { expiredHistory, historyStartMs, type HistoryState, nextHistory } from './kept-history';

/** Turns records into events, and accounts for those that do not become one. */
export class EventReader {
  private readonly counters: Counters;
  private readonly decoder: EventDecoder;
  private readonly rejections: RejectionWriter;
  private readonly rows: RecordSink | null;
  /** Null while no history has been lost, which spares the check of each event. */
  private readonly history: HistoryState | null;
  /** The number of records since the last `settle`, and the sum of their arrival times, counted from `baseMs`. */
  private unsettled = 0;
  private arrivalsMs = 0;
  private baseMs: number;

  constructor(context: TaskContext, checkpoint: { counters: Counters; history?: HistoryState }) {
    this.counters = checkpoint.counters;
    const { pipeline, outbox, partition, counts } = context;
    const errors = outbox.to(tenantTopics(pipeline.tenant).errors, partition % counts.errors);
    this.decoder = pipeline.createDecoder();
    this.rejections = new RejectionWriter(pipeline, errors, partition);
    this.rows = pipeline.rowTable ? outbox.to(pipeline.topics.rows, partition % counts.rows) : null;
    this.baseMs = context.now();
    const history = nextHistory(pipeline, checkpoint.history, context.restored.has(CHECKPOINT_KEY), this.baseMs);
    checkpoint.history = history;
    this.history = history.lostBeforeMs !== null || history.timedRows ? history : null;
  }

  /** Returns the event in the cursor's record, or null. It is valid until the next call. */
  read(records: RecordCursor, nowMs: number): WindowEvent | null {
    const { counters, decoder } = this;
    const { bytes, valueStart, valueEnd, appendTimeMs } = records;
    counters.received++;
    if (valueStart >= 0) counters.inputBytes += valueEnd - valueStart;
    this.unsettled++;
    this.arrivalsMs += appendTimeMs - this.baseMs;
    const verdict = decoder.decode(bytes, valueStart, valueEnd, appendTimeMs);
    if (verdict === 'accepted') {
      if (this.history !== null && decoder.event.timeMs < historyStartMs(this.history, appendTimeMs)) {
        counters.processingErrors++;
        const rejection = expiredHistory(decoder.event.timeMs, historyStartMs(this.history, appendTimeMs));
        this.rejections.write(rejection, bytes, valueStart, valueEnd, records.offset, nowMs);
        return null;
      }
      this.rows?.add(null, decoder.row());
      return decoder.event;
    }
    if (verdict === 'filtered') {
      counters.filtered++;
      return null;
    }
    if (decoder.errorType === 'processing_error') counters.processingErrors++;
    else counters.deserializationErrors++;
    this.rejections.write(decoder, bytes, valueStart, valueEnd, records.offset, nowMs);
    return null;
  }

  /** The time of the last record, also if it was filtered out or rejected for another field. NaN if it had none. */
  get timeMs(): number {
    return this.decoder.event.timeMs;
  }

  /** Counts the records read so far as completed now. */
  settle(nowMs: number): void {
    this.counters.processingMs += Math.max(0, this.unsettled * (nowMs - this.baseMs) - this.arrivalsMs);
    this.unsettled = this.arrivalsMs = 0;
    this.baseMs = nowMs;
  }
}
