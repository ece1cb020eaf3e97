import type { PipelineSettings } from '@tideline/config';
import type { FieldType, FieldValues } from './fields/field-values';

/** What a pipeline does in TypeScript, beyond its settings. */
export interface PipelineCode {
  /** The service that runs the pipeline. */
  service: string;
  /** Part of the fingerprint: raise it when the same input would give other values. */
  version: number;
  /** Returns the settings of its own that change what it computes. They are part of the fingerprint too. */
  meaning?(settings: PipelineSettings): Record<string, unknown>;
  /** The declared fields that the code cannot do without, each with its type. They cannot be made optional. */
  requires: Readonly<Record<string, FieldType>>;
  /** The fields that it adds, any of which may be null. Settings use them as they do declared fields. */
  computes: Readonly<Record<string, FieldType>>;
  /** Where its events are stored, if they are. */
  rowTable?: RowTable;
  /** Called once for each decoder. */
  create(context: CodeContext): EventCode;
}

export interface CodeContext {
  settings: PipelineSettings;
  /** A field's index in `values`, or -1 if the pipeline has no such field. */
  slotOf: (name: string) => number;
  /** The fields of the current event. The object is reused for the next one. */
  values: FieldValues;
}

export interface EventCode {
  /**
   * Runs once the declared fields are read, before `derive`, `where` and the check of the time. It sets every computed
   * field, may correct declared ones, and returns the reason to reject the event, or null.
   */
  compute(): string | null;
  /** With a `rowTable`: the accepted event as a record of the rows topic. */
  row?(arrivalMs: number): string;
}

/** Where a pipeline stores its events. */
export interface RowTable {
  name: string;
  /**
   * A record of the rows topic is a JSON array: the row's id, then these columns' values in this order, with times as
   * epoch milliseconds. Rows with the same time and id are the same row.
   */
  columns: Readonly<Record<string, 'text' | 'int' | 'bigint' | 'double' | 'boolean' | 'timestamp'>>;
  /** The column that holds the event time. */
  time: string;
  /** How long after its time a row is kept. It is set from the pipeline's `retention`. */
  retentionMs?: number;
}
