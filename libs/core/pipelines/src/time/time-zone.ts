import { DAY_MS } from '@tideline/commons';

/** The offsets around one local day. They are equal unless the clocks change near it, at `changeMs`. */
interface DayOffsets {
  beforeMs: number;
  afterMs: number;
  changeMs: number;
}

const MAX_CACHED_DAYS = 20_000;
const OFFSET = /GMT(?:([+\-\u2212])(\d\d):(\d\d)(?::(\d\d))?)?$/;

/**
 * Turns a wall-clock reading (milliseconds, as if it were UTC) into an instant. A call of `Intl` takes microseconds,
 * so it is asked once for each day.
 */
export class TimeZone {
  private readonly format: Intl.DateTimeFormat | null;
  private readonly days = new Map<number, DayOffsets>();
  private lastDay = NaN;
  private last: DayOffsets = { beforeMs: 0, afterMs: 0, changeMs: 0 };

  /** Throws a `RangeError` unless `name` is an IANA zone. */
  constructor(readonly name: string) {
    this.format =
      name === 'UTC' ? null : new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
  }

  /** In a repeated hour, the first reading. A time in a skipped hour moves forward by the length of the gap. */
  earlierMs(wallMs: number): number {
    const { beforeMs, afterMs, changeMs } = this.offsetsAround(wallMs);
    return wallMs - beforeMs >= changeMs && wallMs - afterMs >= changeMs ? wallMs - afterMs : wallMs - beforeMs;
  }

  /** In a repeated hour, the second reading. Otherwise the same as `earlierMs`. */
  laterMs(wallMs: number): number {
    const { beforeMs, afterMs, changeMs } = this.offsetsAround(wallMs);
    return wallMs - afterMs >= changeMs ? wallMs - afterMs : wallMs - beforeMs;
  }

  /** What the zone's clocks read at an instant. */
  wallMs(timeMs: number): number {
    const { beforeMs, afterMs, changeMs } = this.offsetsAround(timeMs);
    return timeMs + (timeMs < changeMs ? beforeMs : afterMs);
  }

  private offsetsAround(wallMs: number): DayOffsets {
    const day = Math.floor(wallMs / DAY_MS);
    if (day === this.lastDay || this.format === null) return this.last;
    let offsets = this.days.get(day);
    if (offsets === undefined) {
      if (this.days.size >= MAX_CACHED_DAYS) this.days.clear();
      offsets = findOffsets(this.format, day);
      this.days.set(day, offsets);
    }
    this.lastDay = day;
    return (this.last = offsets);
  }
}

/** No offset reaches a day, and no zone changes twice in three, so one search over those finds the change. */
function findOffsets(format: Intl.DateTimeFormat, day: number): DayOffsets {
  let lowMs = (day - 1) * DAY_MS;
  let changeMs = (day + 2) * DAY_MS;
  const beforeMs = offsetMs(format, lowMs);
  const afterMs = offsetMs(format, changeMs);
  while (beforeMs !== afterMs && changeMs - lowMs > 1) {
    const middleMs = Math.floor((lowMs + changeMs) / 2);
    if (offsetMs(format, middleMs) === beforeMs) lowMs = middleMs;
    else changeMs = middleMs;
  }
  return { beforeMs, afterMs, changeMs };
}

function offsetMs(format: Intl.DateTimeFormat, timeMs: number): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] = OFFSET.exec(format.format(timeMs)) ?? [];
  return (sign === '+' ? 1000 : -1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
}
