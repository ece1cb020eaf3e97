import { isUtf8 } from 'node:buffer';
import { messageOf } from '@tideline/commons';
import { NOT_UTF8, type Rejection, unreadable } from '../../rejections/rejection';
import type { FieldTarget, FormatReader, RecordFormat } from '../record-format';
import { JsonByteReader } from './byte-reader';

/** Reads the fields straight from the bytes, and falls back to `JSON.parse` when the byte reader is unsure. */
class JsonReader implements FormatReader {
  private readonly inPlace: JsonByteReader;

  constructor(private readonly target: FieldTarget) {
    this.inPlace = new JsonByteReader(target.names, target.fields, target.values, target.keySlot);
  }

  get keyHint(): number {
    return this.inPlace.keyHint;
  }

  read(bytes: Buffer, start: number, end: number): Rejection | null {
    const outcome = this.inPlace.read(bytes, start, end);
    return outcome === 'unsure' ? this.parse(bytes.subarray(start, end)) : outcome;
  }

  private parse(bytes: Buffer): Rejection | null {
    if (!isUtf8(bytes)) return NOT_UTF8;
    let record: unknown;
    try {
      record = JSON.parse(bytes.toString().replace(/^\ufeff/, ''));
    } catch (error) {
      return unreadable(`the record is not JSON: ${messageOf(error)}`);
    }
    return this.target.readParsed(record);
  }
}

/** One JSON object in each record. Bytes that are in no other format are rejected here, as not being JSON. */
export const jsonFormat: RecordFormat = { startsWith: () => true, createReader: (target) => new JsonReader(target) };
