import { isUtf8 } from 'node:buffer';
import type { FieldReader } from '../../fields/field-reader';
import type { FieldValues } from '../../fields/field-values';
import { type NameLevel, UNCLAIMED } from '../../fields/input-names';
import { MAX_NESTING } from '../../limits';
import { NOT_UTF8, type Rejection, unreadable } from '../../rejections/rejection';
import { JsonScanner, Kind, UNSURE } from './json-scanner';
import { KnownLayouts } from './known-layouts';
import { Found, type KnownName, KnownNames, type Target } from './known-names';
import { type LayoutMember, RecordLayout } from './record-layout';
import { ValueReader } from './value-reader';

const MAX_LAYOUT_RECORD_BYTES = 8192;
const CUT_SHORT = unreadable('the record is not JSON: it ends too early');

/**
 * The fast path: reads a pipeline's declared fields straight from a record's bytes, with no object and no new string
 * for an ordinary event. It gives the answer that `JSON.parse` and `RecordReader` would, or says that it is `unsure`:
 * of repeated or escaped names, deep nesting, and anything that is not an object.
 *
 * Most records fit the layout of an earlier one. Any other is first walked whole, noting where each field's value lies.
 * Only then are the values read, because broken JSON further on, or a better name for the field, comes before anything
 * that is wrong with a value.
 */
export class JsonByteReader {
  private readonly scanner = new JsonScanner();
  private readonly layouts = new KnownLayouts();
  private readonly valueReader: ValueReader;
  private readonly names: KnownNames;
  private readonly found: Found[];
  /** The values of the current record, collected only if a layout is to be learnt from it. */
  private members: LayoutMember[] | null = null;
  /** Counts records. It starts beyond V8's small integers, so that growing never deoptimises the code. */
  private record = 2 ** 32;

  constructor(
    names: NameLevel,
    private readonly fields: readonly FieldReader[],
    values: FieldValues,
    keySlot: number,
  ) {
    this.valueReader = new ValueReader(this.scanner, fields, values, keySlot);
    this.found = fields.map(() => new Found());
    this.names = new KnownNames(names, this.found);
  }

  /** The `WindowEvent.keyHint` of the last record. */
  get keyHint(): number {
    return this.valueReader.keys.lastNumber;
  }

  read(source: Buffer, sourceStart: number, sourceEnd: number): Rejection | 'unsure' | null {
    const start = this.scanner.open(source, sourceStart, sourceEnd);
    if (this.layouts.read(start)) return this.scanner.sawNonAscii ? this.checkUtf8(start) : null;
    return this.walk(start);
  }

  private walk(start: number): Rejection | 'unsure' | null {
    const { scanner, fields, found, layouts, valueReader } = this;
    const { bytes, end } = scanner;
    for (let i = 0; i < found.length; i++) found[i].rank = UNCLAIMED;
    this.record++;
    this.members = layouts.wantsLesson && end - start <= MAX_LAYOUT_RECORD_BYTES ? [] : null;

    const first = scanner.space(start);
    const isObject = bytes[first] === 0x7b;
    const after = isObject ? this.object(first, this.names, 1) : scanner.value(first, 0);
    if (after < 0) return after === UNSURE || bytes[start] === 0xef ? 'unsure' : this.broken(start, ~after);
    if (after !== end && scanner.space(after) !== end) return this.broken(start, scanner.space(after));
    if (!isObject) return 'unsure';

    let rejection = scanner.sawNonAscii ? this.checkUtf8(start) : null;
    for (let slot = 0; slot < fields.length && rejection === null; slot++) {
      rejection = found[slot].rank === UNCLAIMED ? fields[slot].readNothing() : valueReader.read(slot, found[slot]);
    }
    if (rejection === null && this.members) layouts.learn(RecordLayout.of(valueReader, start, this.members, found));
    return rejection;
  }

  private checkUtf8(start: number): Rejection | null {
    return isUtf8(this.scanner.bytes.subarray(start, this.scanner.end)) ? null : NOT_UTF8;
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
      if (this.members !== null && (first !== 0x7b || name.inner === null)) {
        this.members.push({ start: valueStart, end: at, depth, matters: name.matters });
      }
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

  /** Returns false on a tie between two spellings of a name, which the order of an object's keys would settle. */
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

  private broken(start: number, at: number): Rejection {
    if (at >= this.scanner.end) return CUT_SHORT;
    const byte = this.scanner.bytes[at];
    const shown = byte > 0x20 && byte < 0x7f ? `'${String.fromCharCode(byte)}'` : `0x${byte.toString(16)}`;
    return unreadable(`the record is not JSON: unexpected ${shown} at byte ${at - start}`);
  }
}
