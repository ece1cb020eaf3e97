export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const MS_PER_DAY = 24 * HOUR_MS;

const UNITS = [
  ['d', MS_PER_DAY],
  ['h', HOUR_MS],
  ['min', MINUTE_MS],
  ['s', 1000],
  ['ms', 1],
] as const;

const formatter = (options: Intl.DateTimeFormatOptions): Intl.DateTimeFormat =>
  new Intl.DateTimeFormat(undefined, { hourCycle: 'h23', ...options });
const minutes = formatter({ hour: '2-digit', minute: '2-digit' });
const seconds = formatter({ hour: '2-digit', minute: '2-digit', second: '2-digit' });
const day = formatter({ month: 'short', day: 'numeric' });
const dayOfYear = formatter({ year: 'numeric', month: 'short', day: 'numeric' });

export const TIME_ZONE = day.resolvedOptions().timeZone;

/** Describes a configured duration in the largest unit that divides it evenly. */
export function describeDuration(durationMs: number): string {
  const [unit, unitMs] = UNITS.find(([, ms]) => durationMs >= ms && durationMs % ms === 0) ?? ['s', 1000];
  return `${durationMs / unitMs} ${unit}`;
}

/** Formats a measured duration, rounded. */
export function formatRoughly(durationMs: number): string {
  if (durationMs >= 730 * MS_PER_DAY) return `${Math.round(durationMs / (365.25 * MS_PER_DAY))} years`;
  const [unit, unitMs] = UNITS.slice(0, 3).find(([, ms]) => durationMs >= 2 * ms) ?? ['s', 1000];
  return `${Math.round(durationMs / unitMs)} ${unit}`;
}

export function formatClock(timeMs: number): string {
  return (timeMs % MINUTE_MS === 0 ? minutes : seconds).format(timeMs);
}

export function formatDay(timeMs: number): string {
  return (new Date(timeMs).getFullYear() === new Date().getFullYear() ? day : dayOfYear).format(timeMs);
}

/** Formats a time, with its date unless that is today. */
export function formatTime(time: number | string): string {
  const timeMs = new Date(time).getTime();
  return isSameDay(timeMs, Date.now()) ? formatClock(timeMs) : `${formatDay(timeMs)}, ${formatClock(timeMs)}`;
}

export function formatSpan(from: number | string, to: number | string): string {
  const [fromMs, toMs] = [new Date(from).getTime(), new Date(to).getTime()];
  const end = isSameDay(fromMs, toMs) ? formatClock(toMs) : `${formatDay(toMs)}, ${formatClock(toMs)}`;
  return `${formatTime(fromMs)} – ${end}`;
}

export function iso(timeMs: number): string {
  return new Date(timeMs).toISOString().replace('.000Z', 'Z');
}

/** Returns what to add to a time to get the local clock's reading. */
export function localOffsetMs(timeMs: number): number {
  return -new Date(timeMs).getTimezoneOffset() * MINUTE_MS;
}

function isSameDay(aMs: number, bMs: number): boolean {
  return new Date(aMs).toDateString() === new Date(bMs).toDateString();
}
