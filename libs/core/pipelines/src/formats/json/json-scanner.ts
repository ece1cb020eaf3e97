import { viewOf } from '@tideline/windowing';
import { MAX_NESTING, MAX_EVENT_BYTES } from '../../limits';

// The hot path. Every method takes a position and returns the position after what it read, or a negative number: a
// failure is then as cheap as a success, where an exception from `JSON.parse` costs as much as thirty events.
// Text is read four bytes at a time, which may look a little past the record. What lies there never changes a result.

/** The record is left to `JSON.parse`. Any other negative result is `~position` of a byte that is wrong. */
export const UNSURE = -0x40000000;

/** Kinds of value. `Plain` is a string with no escapes, whose bytes are its text; `Other` needs `JSON.parse`. */
export enum Kind {
  Nothing,
  Number,
  Plain,
  Other,
}

const PADDING = 8;
const padded = Buffer.allocUnsafeSlow(MAX_EVENT_BYTES + PADDING);
const paddedView = viewOf(padded);
/** Every power of ten that a double holds exactly. */
const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
const [TRUE, ALSE, NULL] = ['true', 'alse', 'null'].map((word) => Buffer.from(word).readInt32LE());
const SHORT_ESCAPES = Buffer.from('"\\/bfnrt');
const HEX_DIGITS = Buffer.from('0123456789abcdefABCDEF');

/** Checks JSON's grammar exactly, in place. It does not check UTF-8, but notes whether there is any to check. */
export class JsonScanner {
  bytes: Buffer = padded;
  view = paddedView;
  end = 0;
  sawNonAscii = false;
  /** The kind of the last value. Null and the empty string are `Nothing`. */
  kind: Kind = Kind.Nothing;
  /** The last number. It is a field because V8 would allocate for an argument or a return value. */
  number = NaN;
  private source: Buffer = padded;
  private sourceView = paddedView;

  /** Returns where the record starts in `this.bytes`. One at the very end of its buffer is copied, to gain padding. */
  open(bytes: Buffer, start: number, end: number): number {
    this.sawNonAscii = false;
    if (end + PADDING > bytes.length || end >= -UNSURE - PADDING) {
      this.end = bytes.copy(padded, 0, start, end);
      this.bytes = padded;
      this.view = paddedView;
      return 0;
    }
    if (bytes !== this.source) {
      this.source = bytes;
      this.sourceView = viewOf(bytes);
    }
    this.bytes = bytes;
    this.view = this.sourceView;
    this.end = end;
    return start;
  }

  space(from: number): number {
    const { bytes } = this;
    let at = from;
    for (let byte = bytes[at]; byte <= 0x20 && at < this.end; byte = bytes[++at]) {
      if (byte !== 0x20 && byte !== 0x0a && byte !== 0x0d && byte !== 0x09) break;
    }
    return at;
  }

  /** `depth` is that of the object or array which holds the value. */
  value(at: number, depth: number): number {
    if (at >= this.end) return ~at;
    const byte = this.bytes[at];
    if (byte === 0x22) return this.string(at + 1);
    if (byte <= 0x39) return this.numeral(at, this.end);
    return this.rareValue(at, depth);
  }

  /** Scans a string, starting just after its opening quote. */
  string(from: number): number {
    const { view, end } = this;
    let at = from;
    this.kind = Kind.Plain;
    while (at < end) {
      // Sets the top bit of the first byte that is a quote, a backslash, a control character or not ASCII.
      const word = view.getInt32(at, true);
      const special =
        (((word ^ 0x22222222) - 0x01010101) | ((word ^ 0x5c5c5c5c) - 0x01010101) | (word - 0x20202020) | word) &
        0x80808080;
      if (special === 0) {
        at += 4;
        continue;
      }
      at += (31 - Math.clz32(special & -special)) >> 3;
      if (at >= end) break;
      if (this.bytes[at] === 0x22) {
        if (at === from) this.kind = Kind.Nothing;
        return at + 1;
      }
      if ((at = this.specialCharacter(at)) < 0) return at;
    }
    return ~end;
  }

  /** Scans a number that ends by `end`. It is one long method because V8 would not inline helpers here. */
  numeral(start: number, end: number): number {
    const { bytes, view } = this;
    const first = bytes[start] === 0x2d ? start + 1 : start;
    let at = first;
    let digits = 0;
    for (; at + 4 <= end; at += 4) {
      const word = view.getInt32(at, true);
      if ((((word + 0x46464646) | (word - 0x30303030)) & 0x80808080) !== 0) break;
      const four = word & 0x0f0f0f0f;
      const pairs = (Math.imul(four, 10) + (four >> 8)) & 0x00ff00ff;
      digits = digits * 10_000 + ((pairs & 0xff) * 100 + (pairs >> 16));
    }
    let byte = bytes[at];
    for (; byte >= 0x30 && byte <= 0x39 && at < end; byte = bytes[++at]) digits = digits * 10 + (byte - 0x30);
    if (at === first) return ~at;
    if (at > first + 1 && bytes[first] === 0x30) return ~(first + 1);
    let decimals = 0;
    if (byte === 0x2e && at < end) {
      for (byte = bytes[++at]; byte >= 0x30 && byte <= 0x39 && at < end; byte = bytes[++at], decimals++) {
        digits = digits * 10 + (byte - 0x30);
      }
      if (decimals === 0) return ~at;
    }
    this.kind = Kind.Number;
    if ((byte | 0x20) === 0x65 || digits >= 2 ** 53 || decimals > 22) return this.longNumeral(start, at, end);
    // Both operands are exact, so the one rounding of the division gives the nearest double, as `JSON.parse` does.
    const size = decimals > 0 ? digits / POWERS_OF_TEN[decimals] : digits;
    this.number = first > start ? -size : size;
    return at;
  }

  /** Reads a number that has an exponent, or more digits than a double holds. */
  private longNumeral(start: number, from: number, end: number): number {
    const { bytes } = this;
    let at = from;
    if ((bytes[at] | 0x20) === 0x65 && at < end) {
      const first = bytes[at + 1] === 0x2b || bytes[at + 1] === 0x2d ? at + 2 : at + 1;
      for (at = first; at < end && bytes[at] >= 0x30 && bytes[at] <= 0x39;) at++;
      if (at === first) return ~at;
    }
    this.number = Number(bytes.toString('latin1', start, at));
    return at;
  }

  private specialCharacter(from: number): number {
    const { bytes, end } = this;
    let at = from;
    if (bytes[at] >= 0x80) {
      this.sawNonAscii = true;
      while (at < end && bytes[at] >= 0x80) at++;
      return at;
    }
    if (bytes[at] !== 0x5c) return ~at;
    this.kind = Kind.Other;
    if (bytes[++at] !== 0x75) return isOneOf(SHORT_ESCAPES, bytes[at]) ? at + 1 : ~at;
    for (let digits = 0; digits < 4; digits++) if (!isOneOf(HEX_DIGITS, bytes[++at])) return ~at;
    return at + 1;
  }

  private rareValue(at: number, depth: number): number {
    const { bytes, view } = this;
    const word = view.getInt32(at, true);
    let after: number;
    if (word === NULL || word === TRUE) after = at + 4;
    else if (bytes[at] === 0x66 && view.getInt32(at + 1, true) === ALSE) after = at + 5;
    else if (bytes[at] === 0x7b || bytes[at] === 0x5b) after = this.container(at, depth + 1);
    else return ~at;
    this.kind = word === NULL ? Kind.Nothing : Kind.Other;
    return after > this.end ? ~at : after;
  }

  /** Skips an object or an array that holds no declared field. */
  private container(start: number, depth: number): number {
    if (depth > MAX_NESTING) return UNSURE;
    const { bytes, end } = this;
    const isObject = bytes[start] === 0x7b;
    const closing = bytes[start] + 2;
    let at = this.space(start + 1);
    if (bytes[at] === closing && at < end) return at + 1;
    for (;;) {
      if (isObject) {
        if (bytes[at] !== 0x22) return ~at;
        if ((at = this.string(at + 1)) < 0) return at;
        if (bytes[(at = this.space(at))] !== 0x3a) return ~at;
        at = this.space(at + 1);
      }
      if ((at = this.value(at, depth)) < 0) return at;
      if (bytes[(at = this.space(at))] === closing && at < end) return at + 1;
      if (bytes[at] !== 0x2c) return ~at;
      at = this.space(at + 1);
    }
  }
}

function isOneOf(choices: Buffer, byte: number): boolean {
  for (let i = 0; i < choices.length; i++) if (choices[i] === byte) return true;
  return false;
}
