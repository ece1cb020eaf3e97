import { isObject } from '@tideline/commons';
import type { WindowEvent } from '@tideline/windowing';
import { FieldReader } from '../fields/field-reader';
import { FieldValues } from '../fields/field-values';
import { RecordReader } from '../fields/record-reader';
import type { FormatReader } from '../formats/record-format';
import { readersByFirstByte } from '../formats/record-formats';
import { MAX_EVENT_BYTES } from '../limits';
import type { ErrorType, EventDecoder, Verdict } from '../pipeline';
import { type Rejection, show, unreadable } from '../rejections/rejection';
import { unreadableRowIn } from '../rejections/unreadable-record';
import type { DecoderPlan } from './decoder-plan';
import { EventBuilder } from './event-builder';

const EMPTY = unreadable('the record is empty');

export class Decoder implements EventDecoder {
  readonly event: WindowEvent;
  errorType: ErrorType = 'input_deserialization_error';
  reason = '';
  originalText: string | null = null;
  private readonly readers: FormatReader[];
  private readonly records: RecordReader;
  private readonly builder: EventBuilder;
  private arrivalMs = NaN;

  constructor(plan: DecoderPlan) {
    const values = new FieldValues(plan.slots.size);
    const fields = Object.entries(plan.settings.fields).map(
      ([name, settings], slot) => new FieldReader(name, settings, slot, values, plan.times),
    );
    const readParsed = (record: unknown): Rejection | null => this.readParsed(record);
    this.readers = readersByFirstByte({
      names: plan.names,
      fields,
      values,
      keySlot: plan.key?.index ?? -1,
      readParsed,
    });
    this.records = new RecordReader(plan.names, fields);
    this.builder = new EventBuilder(plan, values);
    this.event = this.builder.event;
  }

  decode(bytes: Buffer, start: number, end: number, arrivalMs: number): Verdict {
    this.event.timeMs = NaN;
    if (start < 0 || end <= start) return this.reject(EMPTY);
    if (end - start > MAX_EVENT_BYTES) {
      return this.reject(unreadable(`the record has ${end - start} bytes; the most is ${MAX_EVENT_BYTES}`));
    }
    const reader = this.readers[bytes[start]];
    const unread = reader.read(bytes, start, end);
    this.event.keyHint = reader.keyHint;
    return this.finish(unread, arrivalMs);
  }

  decodeRecord(record: unknown, arrivalMs: number): Verdict {
    this.event.timeMs = NaN;
    return this.finish(this.readParsed(record), arrivalMs);
  }

  row(): string {
    const { code } = this.builder;
    if (!code?.row) throw new Error('this pipeline stores no rows');
    return code.row(this.arrivalMs);
  }

  private readParsed(record: unknown): Rejection | null {
    if (!isObject(record)) return unreadable(`the record is ${show(record)}, not a JSON object`);
    const row = unreadableRowIn(record);
    return row === null ? this.records.read(record) : { ...unreadable(row.reason), originalText: row.text };
  }

  private finish(unread: Rejection | null, arrivalMs: number): Verdict {
    const outcome = unread ?? this.builder.build(arrivalMs);
    this.arrivalMs = arrivalMs;
    if (outcome === null) return 'accepted';
    return outcome === 'filtered' ? outcome : this.reject(outcome);
  }

  private reject({ errorType, reason, originalText }: Rejection): Verdict {
    this.errorType = errorType;
    this.reason = reason;
    this.originalText = originalText ?? null;
    return 'rejected';
  }
}
