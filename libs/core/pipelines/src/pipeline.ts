import type { PipelineTopics } from '@tideline/commons';
import type { PipelineSettings } from '@tideline/config';
import type { WindowEvent, WindowingSpec } from '@tideline/windowing';
import type { RowTable } from './pipeline-code';

export type Verdict = 'accepted' | 'filtered' | 'rejected';
export type ErrorType = 'input_deserialization_error' | 'processing_error';

/** Reads, checks and derives one event at a time. Its fields describe the last event, and are reused for the next. */
export interface EventDecoder {
  /**
   * Decodes the record in `bytes[start, end)`. `start` is -1 for a null value. Never throws for bad input.
   * An `arrivalMs` of NaN leaves out the checks of `maxFuture` and `retention`.
   */
  decode(bytes: Buffer, start: number, end: number, arrivalMs: number): Verdict;
  /** Decodes a record that is already parsed, such as a file's row. */
  decodeRecord(record: unknown, arrivalMs: number): Verdict;
  /**
   * The event, after `accepted`. A key that was seen lately is the same string again, so that a map finds it quickly.
   * After another verdict only `timeMs` is set: to the record's time if that was readable and allowed, or else to NaN.
   */
  readonly event: WindowEvent;
  /** The kind of the rejection, after the verdict `rejected`. */
  readonly errorType: ErrorType;
  readonly reason: string;
  /** After `rejected`: the row that an `unreadableRecord` stands for. Null for any other record. */
  readonly originalText: string | null;
  /** After `accepted`, in a pipeline with a `rowTable`: the event's row, as a record of the rows topic. */
  row(): string;
}

/** A pipeline whose settings have been checked. */
export interface Pipeline {
  tenant: string;
  name: string;
  /** The service that runs it: `aggregator`, unless its code says otherwise. */
  service: string;
  settings: PipelineSettings;
  topics: PipelineTopics;
  windowing: WindowingSpec;
  keyed: boolean;
  /** A hash of every setting that gives stored state its meaning. */
  fingerprint: string;
  /** Where its events are stored, if they are. */
  rowTable?: RowTable;
  /** The shortest silence that an alert rule watches for. Only with one do its tasks report their keys' activity. */
  activityGapMs?: number;
  createDecoder(): EventDecoder;
}
