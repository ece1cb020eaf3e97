import type { FieldReader } from '../fields/field-reader';
import type { FieldValues } from '../fields/field-values';
import type { NameLevel } from '../fields/input-names';
import type { Rejection } from '../rejections/rejection';

/** Where a format puts what it reads: the declared fields of one decoder. */
export interface FieldTarget {
  names: NameLevel;
  fields: readonly FieldReader[];
  values: FieldValues;
  /** The slot of the pipeline's key, or -1. */
  keySlot: number;
  /** Fills the fields from a plain object, for a format that has no quicker way. */
  readParsed(record: unknown): Rejection | null;
}

export interface FormatReader {
  /** Fills the fields from the record in `bytes[start, end)`, or returns why it cannot. It never throws for bad input. */
  read(bytes: Buffer, start: number, end: number): Rejection | null;
  /** The `WindowEvent.keyHint` of the last record. Any constant is right, and only slower. */
  readonly keyHint: number;
}

/** One way in which a record's bytes can spell an event. */
export interface RecordFormat {
  /** Whether a record that starts with this byte is in this format. */
  startsWith(byte: number): boolean;
  createReader(target: FieldTarget): FormatReader;
}
