import type { AggregateName } from './aggregates/aggregate-kinds';
import type { WindowLayout } from './shapes/window-shapes';

/** A numeric field that aggregates read. Percentiles need its values; the others need only a running summary. */
export interface Measure {
  field: string;
  keepsValues: boolean;
}

export interface Aggregate {
  name: string;
  kind: AggregateName;
  /** An index into the measures. */
  measure: number;
  /** The kind's parameter, if it has one: for a percentile, from 0 to 100. */
  percent?: number;
}

/** What a pipeline computes. */
export interface WindowingSpec extends WindowLayout {
  delayMs: number;
  latenessMs: number;
  measures: readonly Measure[];
  aggregates: readonly Aggregate[];
  dedupes: boolean;
}

/** An event as windowing sees it. Producers reuse one object for every event, so nobody keeps it. */
export interface WindowEvent {
  /** Null in a pipeline without a key. */
  key: string | null;
  /** A small number that the key tends to keep, for finding it quickly. It is checked, never trusted. */
  keyHint: number;
  /** Whole milliseconds. */
  timeMs: number;
  /** One for each measure, NaN for null. */
  values: Float64Array;
  /** A 53-bit hash of the `dedupe` fields. With the key and the time it is the event's identity. */
  identity: number;
}
