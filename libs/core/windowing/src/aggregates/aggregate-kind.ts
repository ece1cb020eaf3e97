/** What is known of one field's values in one window. There is at least one value. */
export interface MeasureSummary {
  readonly count: number;
  /** The exact sum, rounded once. It is infinite if it lies beyond the doubles, while `mean` never is. */
  readonly sum: number;
  readonly mean: number;
  readonly min: number;
  readonly max: number;
  /** The value at a position in sorted order, from 1 to `count`. Only a kind that `keepsValues` may call it. */
  valueAt(rank: number): number;
}

/** The number that follows the field in a call such as `percentile(field, 95)`. */
export interface AggregateParameter {
  /** Stands for it in messages that show the right form. */
  example: number;
  /** Returns why the value is refused, or null. */
  mistakeIn(value: number): string | null;
  /** Returns a warning about a value that is allowed but probably not meant, or null. */
  doubtAbout(value: number): string | null;
}

/** One function that a pipeline's `aggregates` can call. */
export interface AggregateKind {
  /** Whether cells must keep the field's values, and not only their count, sum and extremes. */
  keepsValues: boolean;
  parameter?: AggregateParameter;
  valueOf(summary: MeasureSummary, parameter: number): number;
}
