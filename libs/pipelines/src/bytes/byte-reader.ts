import { isUtf8 } from 'node:buffer';
import type { FieldReader } from '../fields/field-reader';
import type { FieldValues } from '../fields/field-values';
import { type NameLevel, UNCLAIMED } from '../fields/input-names';
import { MAX_KEY_BYTES, MAX_NESTING } from '../limits';
import { NOT_UTF8, type Rejection, unreadable } from '../rejections/rejection';
import { IsoTime } from '../time/iso-time';
import { ByteTable } from './byte-table';
import { JsonScanner, Kind, UNSURE } from './json-scanner';
import { Found, type KnownName, KnownNames, type Target } from './known-names';

const MAX_KEYS = 2 ** 18;
const MAX_KEY_TABLE_BYTES = 2 ** 24;
const CUT_SHORT = unreadable('the record is not JSON: it ends too early');

/**
 * The fast path: reads a pipeline's declared fields straight from a record's bytes, with no object and no new string
 * for an ordinary event. It gives the answer that `JSON.parse` and `RecordReader` would, or says that it is `unsure`:
 * of repeated or escaped names, deep nesting, and anything that is not an object.
 *
 * It first walks the whole record and notes where each field's value lies, and only then reads the values, because
 * broken JSON further on, or a better name for the field, comes before anything that is wrong with a value.
 */
export class ByteReader {
  private readonly scanner = new JsonScanner();
  private readonly iso = new IsoTime();
  private readonly keys = new ByteTable<string>(MAX_KEYS, MAX_KEY_TABLE_BYTES);
  private readonly names: KnownNames;
  private readonly found: Found[];
  /** Counts records. It starts beyond the small integers, so that its representation never changes. */
  private record = 2 ** 32;

  constructor(
    names: NameLevel,
    private readonly fields: readonly FieldReader[],
    private readonly values: FieldValues,
    private readonly keySlot: number,
  ) {
    this.found = fields.map(() => new Found());
    this.names = new KnownNames(names, this.found);
  }

  /** For `WindowEvent.keyHint`. */
  get keyHint(): number {
    return this.keys.lastNumber;
  }

  read(source: Buffer, sourceStart: number, sourceEnd: number): Rejection | 'unsure' | null {
    const { scanner, fields, found } = this;
    const start = scanner.open(source, sourceStart, sourceEnd);
    const { bytes, end } = scanner;
    for (let i = 0; i < found.length; i++) found[i].rank = UNCLAIMED;
    this.record++;

    const first = scanner.space(start);
    const isObject = bytes[first] === 0x7b;
    const after = isObject ? this.object(first, this.names, 1) : scanner.value(first, 0);
    if (after < 0) return after === UNSURE || bytes[start] === 0xef ? 'unsure' : this.broken(start, ~after);
    if (after !== end && scanner.space(after) !== end) return this.broken(start, scanner.space(after));
    if (!isObject) return 'unsure';
    if (scanner.sawNonAscii && !isUtf8(bytes.subarray(start, end))) return NOT_UTF8;

    for (let slot = 0; slot < fields.length; slot++) {
      const field = fields[slot];
      const value = found[slot];
      let rejection: Rejection | null;
      if (value.rank === UNCLAIMED) rejection = field.readNothing();
      else if (value.kind === Kind.Number && field.takesNumbers) rejection = field.readNumber(value.number);
      else if (value.kind === Kind.Plain) rejection = this.text(slot, value.start + 1, value.end - 1);
      else rejection = field.read(this.parsed(value));
      if (rejection !== null) return rejection;
    }
    return null;
  }

  private object(start: number, names: KnownNames, depth: number): number {
    if (depth > MAX_NESTING) return UNSURE;
    const { scanner } = this;
    const { bytes, view, end } = scanner;
    let previous = names.opening;
    let at = scanner.space(start + 1);
    if (bytes[at] === 0x7d) return at + 1;
    for (;;) {
      let name: KnownName | null = previous.next;
      if (name.isAt(view, at, end)) {
        at += name.length;
      } else if (at < end && (name = names.guess(view, at)).isAt(view, at, end)) {
        previous.next = name;
        at += name.length;
      } else {
        if (bytes[at] !== 0x22) return ~at;
        const after = scanner.string(at + 1);
        if (after < 0) return after;
        name = scanner.kind === Kind.Other ? null : names.find(scanner, at, after);
        if (name === null) return UNSURE;
        previous.next = name;
        if (bytes[(at = scanner.space(after))] !== 0x3a) return ~at;
        at++;
      }

      const valueStart = bytes[at] > 0x20 ? at : scanner.space(at);
      const first = bytes[valueStart];
      if (first === 0x22) {
        at = scanner.string(valueStart + 1);
      } else if (first <= 0x39) {
        at = scanner.numeral(valueStart, end);
      } else if (first === 0x7b && name.inner !== null) {
        at = valueStart < end ? this.object(valueStart, name.inner, depth + 1) : ~valueStart;
        scanner.kind = Kind.Other;
      } else {
        at = scanner.value(valueStart, depth);
      }
      if (at < 0) return at;
      if (name.matters) {
        if (name.seenIn === this.record) return UNSURE;
        name.seenIn = this.record;
        if (scanner.kind !== Kind.Nothing && !this.note(name.targets, valueStart, at)) return UNSURE;
      }

      if (bytes[at] <= 0x20) at = scanner.space(at);
      if (at >= end) return ~at;
      if (bytes[at] !== 0x2c) return bytes[at] === 0x7d ? at + 1 : ~at;
      if (bytes[++at] <= 0x20) at = scanner.space(at);
      previous = name;
    }
  }

  /** Answers false on a tie between two spellings of a name, which the order of an object's keys would settle. */
  private note(targets: readonly Target[], start: number, end: number): boolean {
    const { scanner } = this;
    for (let i = 0; i < targets.length; i++) {
      const { found, rank } = targets[i];
      if (rank === found.rank) return false;
      if (rank > found.rank) continue;
      found.rank = rank;
      found.kind = scanner.kind;
      found.start = start;
      found.end = end;
      found.number = scanner.number;
    }
    return true;
  }

  /** A string with no escapes, between its quotes. */
  private text(slot: number, start: number, end: number): Rejection | null {
    const { scanner, iso } = this;
    const { bytes } = scanner;
    const field = this.fields[slot];
    if (field.takesNumbers) {
      if (field.type === 'time' && iso.read(bytes, start, end)) return field.readTime(iso.wallMs, iso.offsetMs());
      if (scanner.numeral(start, end) === end) return field.readNumber(scanner.number);
    } else if (slot === this.keySlot && field.takesTextAsIs && end - start <= MAX_KEY_BYTES) {
      this.values.texts[slot] = this.keys.get(scanner.view, start, end - start) ?? this.newKey(start, end);
      return null;
    }
    return field.read(end - start === 1 ? String.fromCharCode(bytes[start]) : bytes.toString('utf8', start, end));
  }

  private newKey(start: number, end: number): string {
    const key = this.scanner.bytes.toString('utf8', start, end);
    this.keys.add(this.scanner.view, start, end - start, key);
    return key;
  }

  private parsed({ kind, start, end, number }: Found): unknown {
    return kind === Kind.Number ? number : JSON.parse(this.scanner.bytes.toString('utf8', start, end));
  }

  private broken(start: number, at: number): Rejection {
    if (at >= this.scanner.end) return CUT_SHORT;
    const byte = this.scanner.bytes[at];
    const shown = byte > 0x20 && byte < 0x7f ? `'${String.fromCharCode(byte)}'` : `0x${byte.toString(16)}`;
    return unreadable(`the record is not JSON: unexpected ${shown} at byte ${at - start}`);
  }
}
