import { isWithinYears } from './calendar';
import { numericTimeMs } from './numeric-time';
import { parseTimeText } from './time-text';
import type { TimeZone } from './time-zone';

/**
 * The instant that a flag or a parameter names, as an epoch number or as text. Text without an offset is in `zone`, or
 * else in UTC. NaN unless it is a time of the years 0001 to 9999.
 */
export function instantMs(time: number | string, zone?: TimeZone): number {
  const timeMs = typeof time === 'number' ? numericTimeMs(time, undefined) : writtenMs(time, zone);
  return isWithinYears(timeMs) ? timeMs : NaN;
}

function writtenMs(text: string, zone: TimeZone | undefined): number {
  // In a query string, the plus of an offset arrives as a space unless the client escaped it.
  const time = parseTimeText(text.replace(/(T[\d:.]+) (\d\d(:?\d\d)?)$/, '$1+$2'));
  if (typeof time === 'string') return NaN;
  return time.offsetMs === null && zone ? zone.earlierMs(time.wallMs) : time.wallMs - (time.offsetMs ?? 0);
}
