import { InputError } from './errors';

export const DAY_MS = 86_400_000;

const MS_PER_UNIT: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: DAY_MS };
export const DURATION = /^(?:0|(\d{1,12}(?:\.\d{1,6})?) ?(ms|s|m|h|d))$/;
export const DURATION_HINT = 'expected a duration such as 500ms, 30s, 5m, 1h or 7d';

export function parseDurationMs(text: string): number {
  const match = DURATION.exec(text);
  if (!match) throw new InputError(`${DURATION_HINT}, not "${text}"`);
  return match[1] === undefined ? 0 : Math.round(Number(match[1]) * MS_PER_UNIT[match[2]]);
}

/** Writes a duration in the largest unit that needs no fraction. */
export function formatDuration(ms: number): string {
  const [unit, size] = Object.entries(MS_PER_UNIT).findLast(([, size]) => ms >= size && ms % size === 0) ?? ['ms', 1];
  return `${ms / size}${unit}`;
}
