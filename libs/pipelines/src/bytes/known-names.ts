import { isUtf8 } from 'node:buffer';
import type { Claim, NameLevel } from '../fields/input-names';
import { MAX_RECORD_BYTES } from '../limits';
import { UNREADABLE_MARK } from '../rejections/unreadable-record';
import { ByteTable, wordsOf } from './byte-table';
import type { JsonScanner } from './json-scanner';

const MAX_NAMES = 1024;
const MAX_NAME_BYTES = 256;

/** A name that records have used, as its bytes. */
export class KnownName {
  /** The name that followed it last time. Most producers keep one order, so this is tried before any look-up. */
  next: KnownName | null = null;
  /** The last record that had it. */
  seenIn = NaN;

  constructor(
    /** With its quotes. */
    readonly words: Int32Array,
    readonly length: number,
    readonly claims: readonly Claim[],
    readonly inner: KnownNames | null,
  ) {}
}

/** A `NameLevel`, learnt by bytes as the names appear. */
export class KnownNames {
  /** Stands before the first name of an object. */
  readonly opening = new KnownName(new Int32Array(0), 0, [], null);
  /** Longer than any record, so that a prediction of it never matches. */
  private readonly other = new KnownName(new Int32Array(0), MAX_RECORD_BYTES + 1, [], null);
  /** It never fills, and so never forgets: a name that had two entries could be repeated unnoticed. */
  private readonly table = new ByteTable<KnownName>(MAX_NAMES + 1, 2 * MAX_NAMES * MAX_NAME_BYTES);
  /** Every spelling of an object's name shares what is learnt inside it. */
  private readonly inners = new Map<NameLevel, KnownNames>();
  private learnt = 0;

  constructor(private readonly level: NameLevel) {}

  /** The name in `[start, end)`, quotes included and free of escapes. Null leaves the record to `JSON.parse`. */
  find({ bytes, view }: JsonScanner, start: number, end: number): KnownName | null {
    const length = end - start;
    const known = this.table.get(view, start, length);
    if (known !== undefined) return known;
    if (length > MAX_NAME_BYTES || !isUtf8(bytes.subarray(start, end))) return null;
    const text = bytes.toString('utf8', start + 1, end - 1);
    if (text === UNREADABLE_MARK) return null;
    const { claims, inner } = this.level.meaningOf(text);
    // Names that mean nothing may be endless, as when a producer uses ids as names. Past the bound they share one.
    if (this.learnt >= MAX_NAMES) return claims.length === 0 && inner === null ? this.other : null;
    const name = new KnownName(wordsOf(view, start, length), length, claims, inner && this.namesIn(inner));
    this.table.add(view, start, length, name);
    this.learnt++;
    return name;
  }

  private namesIn(inner: NameLevel): KnownNames {
    const names = this.inners.get(inner) ?? new KnownNames(inner);
    this.inners.set(inner, names);
    return names;
  }
}
