import { jsonFormat } from './json/json-format';
import type { FieldTarget, FormatReader, RecordFormat } from './record-format';

/** Every record format. The first that claims a record reads it. JSON claims them all, so it comes last. */
const RECORD_FORMATS: readonly RecordFormat[] = [jsonFormat];

/** Returns the reader for each value that a record's first byte can have. */
export function readersByFirstByte(target: FieldTarget): FormatReader[] {
  const readers = RECORD_FORMATS.map((format) => format.createReader(target));
  return Array.from(
    { length: 256 },
    (_, byte) => readers[RECORD_FORMATS.findIndex((format) => format.startsWith(byte))],
  );
}
