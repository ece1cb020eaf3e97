import { type EventDecoder, unreadableRecord, type Verdict } from '@tideline/pipelines';
import { excerptOf } from './bytes/partial-record';
import type { JsonRanges } from './json/ranges';
import { MAX_EVENT_BYTES, TOO_LONG } from './limits';
import type { InputCell, Unreadable } from './rows';

/** Holds some of a file's records in the file's order, including the bad ones. */
export interface EventBatch {
  /** For each record the line on which it starts; in Parquet, its row. Both count from 1. */
  readonly lines: readonly number[];
  /** Decodes a record. Afterwards the decoder holds its event, or the reason for rejecting it. */
  decode(index: number, decoder: EventDecoder, arrivalMs: number): Verdict;
  /** Returns a record as the events topic takes it. A decoder gives these bytes the same verdict as `decode` does. */
  json(index: number): ByteRange;
}

/** Stands for `bytes[start, end)`, and is much cheaper to make than a Buffer view. */
export interface ByteRange {
  bytes: Buffer;
  start: number;
  end: number;
}

export function textOf({ bytes, start, end }: ByteRange): string {
  return bytes.toString('utf8', start, end);
}

export type FileRecord = Record<string, InputCell>;

export function unreadableRow({ original, reason }: Unreadable): Buffer {
  return Buffer.from(unreadableRecord(reason, original));
}

/** Holds JSON that is never parsed here, so that the decoder's fast path can read it in place. */
export class JsonBatch implements EventBatch {
  readonly lines: readonly number[];

  constructor(private readonly ranges: JsonRanges) {
    this.lines = ranges.lines;
  }

  decode(index: number, decoder: EventDecoder, arrivalMs: number): Verdict {
    const { bytes, start, end } = this.json(index);
    return decoder.decode(bytes, start, end, arrivalMs);
  }

  json(index: number): ByteRange {
    const { bytes, starts, ends } = this.ranges;
    if (ends[index] - starts[index] <= MAX_EVENT_BYTES) return { bytes, start: starts[index], end: ends[index] };
    return whole(unreadableRow({ original: excerptOf(bytes, starts[index]), reason: TOO_LONG }));
  }
}

/** Holds parsed records. Those that could not be read are held as bytes. */
export class RecordBatch implements EventBatch {
  constructor(
    private readonly records: readonly (FileRecord | Buffer)[],
    readonly lines: readonly number[],
  ) {}

  decode(index: number, decoder: EventDecoder, arrivalMs: number): Verdict {
    const record = this.records[index];
    if (record instanceof Buffer) return decoder.decode(record, 0, record.length, arrivalMs);
    return decoder.decodeRecord(record, arrivalMs);
  }

  json(index: number): ByteRange {
    const record = this.records[index];
    return whole(record instanceof Buffer ? record : Buffer.from(JSON.stringify(record)));
  }
}

function whole(bytes: Buffer): ByteRange {
  return { bytes, start: 0, end: bytes.length };
}
