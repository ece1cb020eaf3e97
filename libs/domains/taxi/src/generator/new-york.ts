const HOUR_MS = 3_600_000;

let offsetFormat: Intl.DateTimeFormat | undefined;
const recentOffsetsMs = new Map<number, number>();

/** New York's clocks change on a whole hour, so one look-up serves an hour. */
function offsetMs(timeMs: number): number {
  const hour = Math.floor(timeMs / HOUR_MS);
  let offset = recentOffsetsMs.get(hour);
  if (offset === undefined) {
    offsetFormat ??= new Intl.DateTimeFormat('en-US', { timeZone: 'America/New_York', timeZoneName: 'shortOffset' });
    offset = parseInt(offsetFormat.format(timeMs).split('GMT')[1], 10) * HOUR_MS;
    if (recentOffsetsMs.size >= 64) recentOffsetsMs.clear();
    recentOffsetsMs.set(hour, offset);
  }
  return offset;
}

/** A date whose UTC fields read as New York's clocks did at that time. */
export const newYorkClock = (timeMs: number): Date => new Date(timeMs + offsetMs(timeMs));

/** Local time to the second, without a zone, as the TLC writes it. */
export const newYorkText = (timeMs: number): string => newYorkClock(timeMs).toISOString().slice(0, 19);
