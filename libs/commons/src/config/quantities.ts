import { z } from 'zod';
import { InputError } from '../errors';

export const DAY_MS = 86_400_000;

const MS_PER_UNIT: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: DAY_MS };
const DURATION = /^(?:0|(\d{1,12}(?:\.\d{1,6})?) ?(ms|s|m|h|d))$/;
const DURATION_HINT = 'expected a duration such as 500ms, 30s, 5m, 1h or 7d';

export function parseDurationMs(text: string): number {
  const match = DURATION.exec(text);
  if (!match) throw new InputError(`${DURATION_HINT}, not "${text}"`);
  return match[1] === undefined ? 0 : Math.round(Number(match[1]) * MS_PER_UNIT[match[2]]);
}

/** The largest unit that writes the duration whole. */
export function formatDuration(ms: number): string {
  const [unit, size] = Object.entries(MS_PER_UNIT).findLast(([, size]) => ms >= size && ms % size === 0) ?? ['ms', 1];
  return `${ms / size}${unit}`;
}

/** Text such as `5m`, read as milliseconds. */
export const duration = z
  .union([z.string().regex(DURATION, DURATION_HINT), z.literal(0)], DURATION_HINT)
  .transform((value) => parseDurationMs(String(value)));

export const positiveDuration = duration.refine((ms) => ms > 0, 'must be longer than zero');

const BYTES_PER_UNIT: Record<string, number> = { kB: 1e3, MB: 1e6, GB: 1e9 };
const SIZE = /^([1-9]\d{0,8}) ?(kB|MB|GB)$/;

/** Text such as `128MB`, read as bytes. */
export const byteSize = z
  .string()
  .regex(SIZE, 'expected a size such as 500kB, 128MB or 2GB')
  .transform((text) => parseInt(text, 10) * BYTES_PER_UNIT[text.slice(-2)]);
