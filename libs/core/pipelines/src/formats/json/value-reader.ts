import type { FieldReader } from '../../fields/field-reader';
import type { FieldValues } from '../../fields/field-values';
import { MAX_KEY_BYTES } from '../../limits';
import type { Rejection } from '../../rejections/rejection';
import { IsoTime } from '../../time/iso-time';
import { ByteTable } from './byte-table';
import { type JsonScanner, Kind } from './json-scanner';
import type { Found } from './known-names';

const MAX_KEYS = 2 ** 18;
const MAX_KEY_TABLE_BYTES = 2 ** 24;

/** Stores a scanned value in its field. It makes no new string for a number, a time or a known key. */
export class ValueReader {
  readonly keys = new ByteTable<string>(MAX_KEYS, MAX_KEY_TABLE_BYTES);
  /** The slot of the key if its text is taken as it is, and otherwise -1. */
  readonly keySlot: number;
  private readonly iso = new IsoTime();

  constructor(
    readonly scanner: JsonScanner,
    readonly fields: readonly FieldReader[],
    readonly values: FieldValues,
    keySlot: number,
  ) {
    this.keySlot = keySlot in fields && fields[keySlot].takesTextAsIs ? keySlot : -1;
  }

  read(slot: number, { kind, start, end, number }: Found): Rejection | null {
    const field = this.fields[slot];
    if (kind === Kind.Number) return field.takesNumbers ? field.readNumber(number) : field.read(number);
    if (kind === Kind.Plain) return this.text(slot, start + 1, end - 1);
    return field.read(JSON.parse(this.scanner.bytes.toString('utf8', start, end)));
  }

  /** Reads the key from between its quotes. It must have no escapes. Returns false if it is too long. */
  key(start: number, end: number): boolean {
    if (end - start > MAX_KEY_BYTES) return false;
    this.values.texts[this.keySlot] = this.keys.get(this.scanner.view, start, end - start) ?? this.newKey(start, end);
    return true;
  }

  private text(slot: number, start: number, end: number): Rejection | null {
    const { scanner, iso } = this;
    const { bytes } = scanner;
    const field = this.fields[slot];
    if (field.takesNumbers) {
      if (field.type === 'time' && iso.read(bytes, start, end)) return field.readTime(iso.wallMs, iso.offsetMs());
      if (scanner.numeral(start, end) === end) return field.readNumber(scanner.number);
    } else if (slot === this.keySlot && this.key(start, end)) {
      return null;
    }
    return field.read(end - start === 1 ? String.fromCharCode(bytes[start]) : bytes.toString('utf8', start, end));
  }

  private newKey(start: number, end: number): string {
    const key = this.scanner.bytes.toString('utf8', start, end);
    this.keys.add(this.scanner.view, start, end - start, key);
    return key;
  }
}
