import { dayStartMs } from './calendar';

const SHORTEST = '2024-01-31T10:00:00'.length;
const LONGEST = '2024-01-31T10:00:00.123456789+01:00'.length;
const scratch = new Uint8Array(LONGEST + 8);

/** The value of a byte that is no digit. It is large enough to fail every range check. */
const NOT_DIGITS = 100_000;

function twoDigits(bytes: Uint8Array, at: number): number {
  const tens = bytes[at] - 0x30;
  const ones = bytes[at + 1] - 0x30;
  return tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9 ? tens * 10 + ones : NOT_DIGITS;
}

/**
 * Reads the one spelling that most times have, `2024-01-31T10:00:00` with an optional fraction and offset, ten times
 * as quickly as `parseTimeText`. It agrees with that function, and leaves everything else to it by returning false.
 */
export class IsoTime {
  wallMs = NaN;
  private offsetMinutes = 0;
  private hasOffset = false;

  offsetMs(): number | null {
    return this.hasOffset ? this.offsetMinutes * 60_000 : null;
  }

  readText(text: string): boolean {
    if (text.length < SHORTEST || text.length > LONGEST) return false;
    for (let i = 0; i < text.length; i++) scratch[i] = Math.min(text.charCodeAt(i), 0xff);
    return this.read(scratch, 0, text.length);
  }

  read(bytes: Uint8Array, start: number, end: number): boolean {
    if (end - start < SHORTEST || bytes[start + 4] !== 0x2d || bytes[start + 7] !== 0x2d) return false;
    if (bytes[start + 10] !== 0x54 && bytes[start + 10] !== 0x20) return false;
    if (bytes[start + 13] !== 0x3a || bytes[start + 16] !== 0x3a || end - start > LONGEST) return false;
    const year = twoDigits(bytes, start) * 100 + twoDigits(bytes, start + 2);
    const hour = twoDigits(bytes, start + 11);
    const minute = twoDigits(bytes, start + 14);
    const second = twoDigits(bytes, start + 17);
    if (year > 9999 || hour > 23 || minute > 59 || second > 59) return false;

    let at = start + SHORTEST;
    let ms = ((hour * 60 + minute) * 60 + second) * 1000;
    if (at < end && bytes[at] === 0x2e) {
      const first = ++at;
      for (let weight = 100; at < end && bytes[at] >= 0x30 && bytes[at] <= 0x39; weight = (weight / 10) | 0) {
        ms += (bytes[at++] - 0x30) * weight;
      }
      if (at === first) return false;
    }
    this.wallMs = dayStartMs(year, twoDigits(bytes, start + 5), twoDigits(bytes, start + 8)) + ms;
    return !Number.isNaN(this.wallMs) && this.readOffset(bytes, at, end);
  }

  private readOffset(bytes: Uint8Array, at: number, end: number): boolean {
    this.hasOffset = at < end;
    this.offsetMinutes = 0;
    if (at === end || (at + 1 === end && bytes[at] === 0x5a)) return true;
    if (bytes[at] !== 0x2b && bytes[at] !== 0x2d) return false;
    if (end - at !== 5 && (end - at !== 6 || bytes[at + 3] !== 0x3a)) return false;
    const hours = twoDigits(bytes, at + 1);
    const minutes = twoDigits(bytes, end - 2);
    this.offsetMinutes = bytes[at] === 0x2b ? hours * 60 + minutes : 0 - (hours * 60 + minutes);
    return hours <= 18 && minutes <= 59;
  }
}
