import { isUtf8 } from 'node:buffer';
import type { NameLevel } from '../../fields/input-names';
import { MAX_EVENT_BYTES } from '../../limits';
import { UNREADABLE_MARK } from '../../rejections/unreadable-record';
import { ByteTable } from './byte-table';
import { type JsonScanner, Kind } from './json-scanner';

const MAX_NAMES = 1024;
const MAX_NAME_BYTES = 256;
const GUESS_BITS = 8;

/** Where the best value for a field lies in the current record. */
export class Found {
  rank = 0;
  kind = Kind.Nothing;
  start = 0;
  end = 0;
  number = NaN;
}

/** A `NameClaim`, together with the place where its field's value is noted. */
export interface Target {
  found: Found;
  rank: number;
}

/** A name that records have used, as the bytes of `"name":`. */
export class KnownName {
  /** The name that followed it last time. Most producers keep one order, so this is tried before any look-up. */
  next: KnownName = this;
  /** The number of the last record that had this name. */
  seenIn = NaN;
  readonly matters: boolean;
  readonly length: number;
  private readonly view: DataView;
  private readonly head: number;
  private readonly tail: number;

  /** With an empty `text` it counts as longer than any record, so that `isAt` never finds it. */
  constructor(
    text: string,
    readonly targets: readonly Target[],
    readonly inner: KnownNames | null,
  ) {
    const bytes = Buffer.from(`"${text || 'none'}":`);
    this.matters = targets.length > 0 || inner !== null;
    this.length = text ? bytes.length : MAX_EVENT_BYTES + 1;
    this.view = new DataView(Uint8Array.from(bytes).buffer);
    this.head = bytes.length < 8 ? bytes.readInt32LE(0) : bytes.readDoubleLE(0);
    this.tail = bytes.length < 8 ? bytes.readInt32LE(bytes.length - 4) : bytes.readDoubleLE(bytes.length - 8);
  }

  /**
   * Compares eight bytes at a time, as doubles. Equal doubles have equal bytes unless they are zero, which no name
   * holds; and bytes that make NaN only send the name to the look-up.
   */
  isAt(view: DataView, start: number, end: number): boolean {
    const { length } = this;
    if (start + length > end) return false;
    if (length < 8) {
      return view.getInt32(start, true) === this.head && view.getInt32(start + length - 4, true) === this.tail;
    }
    if (view.getFloat64(start, true) !== this.head) return false;
    for (let i = 8; i + 8 < length; i += 8) {
      if (view.getFloat64(start + i, true) !== this.view.getFloat64(i, true)) return false;
    }
    return view.getFloat64(start + length - 8, true) === this.tail;
  }
}

/** Caches what a `NameLevel` says of each name, by the name's bytes. */
export class KnownNames {
  /** A placeholder whose `next` is the first name of an object. */
  readonly opening = new KnownName('', [], null);
  /** One entry for all undeclared names once there are too many. Some producers use ids as names. */
  private readonly other = new KnownName('', [], null);
  /** This table never fills. If it forgot a name, a record could repeat that name unnoticed. */
  private readonly table = new ByteTable<KnownName>(MAX_NAMES + 1, 2 * MAX_NAMES * MAX_NAME_BYTES);
  /** Finds a name by its first four bytes, for records whose order keeps changing. */
  private readonly guesses = new Array<KnownName>(2 ** GUESS_BITS).fill(this.other);
  /** Every spelling of an object's name shares what is learnt inside it. */
  private readonly inners = new Map<NameLevel, KnownNames>();
  private learnt = 0;

  constructor(
    private readonly level: NameLevel,
    private readonly found: readonly Found[],
  ) {}

  /** Guesses the name whose opening quote is at `start`. */
  guess(view: DataView, start: number): KnownName {
    return this.guesses[guessIndex(view, start)];
  }

  /** Looks up the name in `[start, end)`, with its quotes and no escapes. Null leaves the record to `JSON.parse`. */
  find(scanner: JsonScanner, start: number, end: number): KnownName | null {
    const name = this.table.get(scanner.view, start, end - start) ?? this.learn(scanner, start, end);
    if (name !== null) this.guesses[guessIndex(scanner.view, start)] = name;
    return name;
  }

  private learn({ bytes, view }: JsonScanner, start: number, end: number): KnownName | null {
    if (end - start > MAX_NAME_BYTES || !isUtf8(bytes.subarray(start, end))) return null;
    const text = bytes.toString('utf8', start + 1, end - 1);
    if (text === UNREADABLE_MARK) return null;
    const { claims, inner } = this.level.meaningOf(text);
    if (this.learnt >= MAX_NAMES) return claims.length === 0 && inner === null ? this.other : null;
    const targets = claims.map(({ field, rank }) => ({ found: this.found[field], rank }));
    const name = new KnownName(text, targets, inner && this.namesIn(inner));
    this.table.add(view, start, end - start, name);
    this.learnt++;
    return name;
  }

  private namesIn(inner: NameLevel): KnownNames {
    const names = this.inners.get(inner) ?? new KnownNames(inner, this.found);
    this.inners.set(inner, names);
    return names;
  }
}

function guessIndex(view: DataView, start: number): number {
  return Math.imul(view.getInt32(start + 1, true), 0x9e3779b1) >>> (32 - GUESS_BITS);
}
