import {
  ByteReader,
  ByteWriter,
  FormatError,
  RECORD_BYTES,
  RowBatch,
  type SourceReport,
  type WindowEvent,
} from '@tideline/windowing';
import type { TaskContext } from '../task-context';
import { readSourceReport, writeSourceReport } from './report-format';

const EVENTS = 1;
const REPORT = 2;

/** A record of the routed topic. */
export type Routed = { kind: 'events'; rows: RowBatch } | { kind: 'report'; source: number; report: SourceReport };

export function readRouted(record: Buffer): Routed {
  const reader = new ByteReader(record);
  const tag = reader.u8();
  if (tag === EVENTS) return { kind: 'events', rows: RowBatch.decode(reader) };
  if (tag !== REPORT) throw new FormatError(`a routed record is of kind ${tag}, which this version does not know`);
  const source = reader.u32();
  return { kind: 'report', source, report: readSourceReport(reader) };
}

/**
 * Sends events to the partition that owns their key. They travel parsed, so the costly work stays spread over all
 * partitions even when one key, or a pipeline without a key, takes every event.
 */
export class Router {
  private readonly waiting: (RowBatch | undefined)[] = [];
  private readonly writer = new ByteWriter();

  constructor(private readonly context: TaskContext) {}

  send(owner: number, event: WindowEvent): void {
    const rows = (this.waiting[owner] ??= new RowBatch(this.context.pipeline.windowing));
    rows.add(event);
    if (rows.bytes >= RECORD_BYTES) this.flushTo(owner);
  }

  /** Sends a report to every other task. The routed events that it covers go first. */
  broadcast(report: SourceReport): void {
    this.flush();
    const { partition, counts } = this.context;
    const record = writeSourceReport(this.writer.u8(REPORT).u32(partition), report).take();
    for (let other = 0; other < counts.tasks; other++) if (other !== partition) this.put(other, record);
  }

  flush(): void {
    for (let owner = 0; owner < this.waiting.length; owner++) this.flushTo(owner);
  }

  private flushTo(owner: number): void {
    const rows = this.waiting[owner];
    if (rows !== undefined) this.put(owner, rows.writeTo(this.writer.u8(EVENTS)).take());
    this.waiting[owner] = undefined;
  }

  private put(partition: number, record: Buffer): void {
    this.context.outbox.to(this.context.pipeline.topics.routed, partition).add(null, record);
  }
}
