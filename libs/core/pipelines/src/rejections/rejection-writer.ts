import { isUtf8 } from 'node:buffer';
import type { RecordSink } from '@tideline/messaging';
import { MAX_MESSAGE_BYTES } from '../limits';
import type { ErrorType, EventDecoder, Pipeline } from '../pipeline';

/** A record of the errors topic. */
export interface ErrorRecord {
  tenant_id: string;
  error_type: ErrorType;
  /** The original record; empty if it had no value. */
  message: string;
  /** Present if `message` holds only the first `MAX_MESSAGE_BYTES`. */
  truncated?: true;
  /** The original bytes, if they are not UTF-8 and so `message` cannot be exact. */
  message_base64?: string;
  reason: string;
  pipeline: string;
  partition: number;
  offset: number;
  /** When it was rejected. */
  time: string;
}

type Rejected = Pick<EventDecoder, 'errorType' | 'reason' | 'originalText'>;

/** Big enough for a message with every byte escaped, and its base64. Sinks copy, so all writers share it. */
const out = Buffer.allocUnsafeSlow(8 * MAX_MESSAGE_BYTES + 65_536);
/** A longer reason is cut. */
const reasonBytes = Buffer.allocUnsafeSlow(8000);
const REASON = Buffer.from(',"reason":');
let sawNonAscii = false;

/** Writes `ErrorRecord`s. Half of a stream may be broken, so the original goes from bytes to bytes, with no string. */
export class RejectionWriter {
  private readonly heads: Record<ErrorType, Buffer>;
  private readonly source: Buffer;
  private tailMs = NaN;
  private tail = Buffer.alloc(0);

  constructor(
    pipeline: Pick<Pipeline, 'tenant' | 'name'>,
    private readonly sink: RecordSink,
    partition: number,
  ) {
    const head = (type: ErrorType): Buffer =>
      Buffer.from(`{"tenant_id":${JSON.stringify(pipeline.tenant)},"error_type":"${type}","message":`);
    this.heads = {
      input_deserialization_error: head('input_deserialization_error'),
      processing_error: head('processing_error'),
    };
    this.source = Buffer.from(`,"pipeline":${JSON.stringify(pipeline.name)},"partition":${partition},"offset":`);
  }

  /** Reports the record in `bytes[start, end)` that `decoder` has just rejected. `start` is -1 for a null value. */
  write(decoder: Rejected, bytes: Buffer, start: number, end: number, offset: number, nowMs: number): void {
    const head = this.heads[decoder.errorType];
    out.set(head);
    let at: number;
    if (decoder.originalText === null) {
      at = putMessage(head.length, bytes, start, start < 0 ? start : end);
    } else {
      const original = Buffer.from(decoder.originalText);
      at = putMessage(head.length, original, 0, original.length);
    }
    at = putQuoted(putBytes(at, REASON), reasonBytes, 0, reasonBytes.write(decoder.reason));
    at = putBytes(at, this.source);
    if (nowMs !== this.tailMs) {
      this.tailMs = nowMs;
      this.tail = Buffer.from(`,"time":"${new Date(nowMs).toISOString()}"}`);
    }
    this.sink.addRange(null, out, 0, putBytes(putWhole(at, offset), this.tail));
  }
}

function putBytes(at: number, bytes: Buffer): number {
  out.set(bytes, at);
  return at + bytes.length;
}

function putWhole(at: number, whole: number): number {
  if (!(whole >= 0)) return at + out.write(JSON.stringify(whole), at);
  let end = at + 1;
  for (let power = 10; power <= whole; power *= 10) end++;
  for (let i = end - 1, rest = whole; i >= at; i--) {
    const tens = Math.floor(rest / 10);
    out[i] = 0x30 + (rest - tens * 10);
    rest = tens;
  }
  return end;
}

/** Writes UTF-8 text as a JSON string. It notes in `sawNonAscii` whether the bytes need a check. */
function putQuoted(from: number, bytes: Buffer, start: number, end: number): number {
  const target = out;
  let at = from;
  let allBits = 0;
  target[at++] = 0x22;
  for (let i = start; i < end; i++) {
    const byte = bytes[i];
    allBits |= byte;
    if (byte <= 0x22 || byte === 0x5c) {
      if (byte < 0x20) {
        at += target.write(`\\u${byte.toString(16).padStart(4, '0')}`, at, 'latin1');
        continue;
      }
      if (byte >= 0x22) target[at++] = 0x5c;
    }
    target[at++] = byte;
  }
  target[at++] = 0x22;
  sawNonAscii = allBits >= 0x80;
  return at;
}

function putMessage(from: number, bytes: Buffer, start: number, end: number): number {
  let stop = Math.min(end, start + MAX_MESSAGE_BYTES);
  // Cut between characters.
  for (let steps = 0; steps < 3 && stop < end && (bytes[stop] & 0xc0) === 0x80; steps++) stop--;
  let at = putQuoted(from, bytes, start, stop);
  if (sawNonAscii && !isUtf8(bytes.subarray(start, stop))) {
    const lossy = JSON.stringify(bytes.toString('utf8', start, stop));
    at = from + out.write(`${lossy},"message_base64":"${bytes.toString('base64', start, stop)}"`, from);
  }
  return stop < end ? at + out.write(',"truncated":true', at) : at;
}
