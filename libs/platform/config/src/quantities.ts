import { DURATION, DURATION_HINT, parseDurationMs } from '@tideline/commons';
import { z } from 'zod';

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
