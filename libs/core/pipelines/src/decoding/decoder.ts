import { isUtf8 } from 'node:buffer';
import { isObject, messageOf } from '@tideline/commons';
import type { PipelineSettings } from '@tideline/config';
import type { WindowEvent } from '@tideline/windowing';
import { JsonByteReader } from '../bytes/byte-reader';
import type { FieldPlan } from '../compiling/field-plan';
import { FieldReader, type TimeSettings } from '../fields/field-reader';
import { FieldValues, type Slot } from '../fields/field-values';
import type { NameLevel } from '../fields/input-names';
import { MAX_EVENT_BYTES } from '../limits';
import type { ErrorType, EventDecoder, Verdict } from '../pipeline';
import type { PipelineCode } from '../pipeline-code';
import { NOT_UTF8, type Rejection, show, unreadable } from '../rejections/rejection';
import { unreadableRowIn } from '../rejections/unreadable-record';
import { EventBuilder } from './event-builder';
import { RecordReader } from './record-reader';

/** What the decoders of one pipeline share. */
export interface DecoderPlan extends FieldPlan {
  settings: PipelineSettings;
  code: PipelineCode | undefined;
  times: TimeSettings;
  names: NameLevel;
  time: Slot;
  key: Slot | undefined;
  measures: Slot[];
  identity: Slot[] | undefined;
}

const EMPTY = unreadable('the record is empty');

export class Decoder implements EventDecoder {
  readonly event: WindowEvent;
  errorType: ErrorType = 'input_deserialization_error';
  reason = '';
  originalText: string | null = null;
  private readonly bytes: JsonByteReader;
  private readonly records: RecordReader;
  private readonly builder: EventBuilder;
  private arrivalMs = NaN;

  constructor(plan: DecoderPlan) {
    const values = new FieldValues(plan.slots.size);
    const fields = Object.entries(plan.settings.fields).map(
      ([name, settings], slot) => new FieldReader(name, settings, slot, values, plan.times),
    );
    this.bytes = new JsonByteReader(plan.names, fields, values, plan.key?.index ?? -1);
    this.records = new RecordReader(plan.names, fields);
    this.builder = new EventBuilder(plan, values);
    this.event = this.builder.event;
  }

  decode(bytes: Buffer, start: number, end: number, arrivalMs: number): Verdict {
    if (start < 0 || end <= start) return this.reject(EMPTY);
    if (end - start > MAX_EVENT_BYTES) {
      return this.reject(unreadable(`the record has ${end - start} bytes; the most is ${MAX_EVENT_BYTES}`));
    }
    const unread = this.bytes.read(bytes, start, end);
    this.event.keyHint = this.bytes.keyHint;
    return unread === 'unsure' ? this.parse(bytes.subarray(start, end), arrivalMs) : this.finish(unread, arrivalMs);
  }

  decodeRecord(record: unknown, arrivalMs: number): Verdict {
    if (!isObject(record)) return this.reject(unreadable(`the record is ${show(record)}, not a JSON object`));
    const row = unreadableRowIn(record);
    if (row !== null) return this.reject(unreadable(row.reason), row.text);
    return this.finish(this.records.read(record), arrivalMs);
  }

  row(): string {
    const { code } = this.builder;
    if (!code?.row) throw new Error('this pipeline stores no rows');
    return code.row(this.arrivalMs);
  }

  private parse(bytes: Buffer, arrivalMs: number): Verdict {
    if (!isUtf8(bytes)) return this.reject(NOT_UTF8);
    let record: unknown;
    try {
      record = JSON.parse(bytes.toString().replace(/^\ufeff/, ''));
    } catch (error) {
      return this.reject(unreadable(`the record is not JSON: ${messageOf(error)}`));
    }
    return this.decodeRecord(record, arrivalMs);
  }

  private finish(unread: Rejection | null, arrivalMs: number): Verdict {
    const outcome = unread ?? this.builder.build(arrivalMs);
    this.arrivalMs = arrivalMs;
    if (outcome === null) return 'accepted';
    return outcome === 'filtered' ? outcome : this.reject(outcome);
  }

  private reject({ errorType, reason }: Rejection, originalText: string | null = null): Verdict {
    this.errorType = errorType;
    this.reason = reason;
    this.originalText = originalText;
    return 'rejected';
  }
}
