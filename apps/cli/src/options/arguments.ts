import { InvalidArgumentError } from 'commander';

// Parsers for the values of options.

const SIZE_UNITS: Record<string, number> = { '': 1, b: 1, kb: 1e3, mb: 1e6, kib: 1024, mib: 1024 ** 2 };

/** For an option that can be repeated. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function integerArgument(min: number, max = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    if (/^-?\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
    throw new InvalidArgumentError(`Expected a whole number ${range}.`);
  };
}

export function numberArgument(min: number, max: number): (text: string) => number {
  return (text) => {
    if (text.trim() !== '' && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Expected a number from ${min} to ${max}.`);
  };
}

/** `5%` or `0.05`. */
export function shareArgument(text: string): number {
  const [, number, percent] = /^(\d*\.?\d+)(%?)$/.exec(text) ?? [];
  const share = Number(number) / (percent ? 100 : 1);
  if (share <= 1) return share;
  throw new InvalidArgumentError('Expected a share such as 5% or 0.05.');
}

/** Bytes, or such as `10kB`. */
export function sizeArgument(text: string): number {
  const [, number, unit = ''] = /^(\d*\.?\d+) ?([a-z]*)$/i.exec(text) ?? [];
  const bytes = Math.round(Number(number) * SIZE_UNITS[unit.toLowerCase()]);
  if (bytes >= 1) return bytes;
  throw new InvalidArgumentError('Expected a size such as 500, 10kB or 1MB.');
}

/** A time needs its zone, so that the same command makes the same events on every machine. */
export function timeArgument(text: string): number {
  const timeMs = /^\d{4}-\d\d-\d\d(T[\d:.]+(Z|[+-]\d\d:\d\d))?$/.test(text) ? Date.parse(text) : NaN;
  if (!Number.isNaN(timeMs)) return timeMs;
  throw new InvalidArgumentError('Expected a date, or a time with its zone, such as 2026-01-05T10:00:00Z.');
}
