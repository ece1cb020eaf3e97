import type { ParquetParsers, SchemaElement } from 'hyparquet';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { type InputCell, textCell } from '../rows';

const MS_PER_DAY = 86_400_000;

/** Times stay numbers while they wait in a page, and become text only as their row is read. */
class StoredTime {
  constructor(
    readonly ms: number,
    readonly zoned: boolean,
  ) {}
}

/** A timestamp that is not adjusted to UTC is a wall clock's reading, and the pipeline's time zone applies to it. */
export function parsersFor({ logical_type: type, type: storedAs }: SchemaElement): ParquetParsers {
  const zoned = type?.type === 'TIMESTAMP' ? type.isAdjustedToUTC : storedAs !== 'INT96';
  const inUnitsOf = (perMs: bigint) => (count: bigint) =>
    new StoredTime(Number(count / perMs) - (count % perMs < 0n ? 1 : 0), zoned);
  return {
    ...DEFAULT_PARSERS,
    timestampFromMilliseconds: inUnitsOf(1n),
    timestampFromMicroseconds: inUnitsOf(1000n),
    timestampFromNanoseconds: inUnitsOf(1_000_000n),
    dateFromDays: (days) => new StoredTime(days * MS_PER_DAY, false),
  };
}

export function toCell(value: unknown): InputCell {
  // Data frames write a missing number as NaN. JSON has no infinity, so that is passed on as text, to be rejected.
  if (typeof value === 'number') return Number.isFinite(value) ? value : Number.isNaN(value) ? undefined : `${value}`;
  if (typeof value === 'string') return textCell(value);
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : `${value}`;
  if (typeof value === 'boolean') return value;
  if (value instanceof StoredTime) return timeText(value);
  // A member of a struct comes wrapped in one list for each optional level above it.
  if (Array.isArray(value)) return toCell(value[0]);
  if (value instanceof Uint8Array) return Buffer.from(value).toString('hex');
  return value === null || value === undefined ? undefined : JSON.stringify(value);
}

function timeText({ ms, zoned }: StoredTime): string {
  const text = new Date(ms).toJSON() as string | null;
  if (text === null) return `out of range (${ms} ms)`;
  return zoned ? text : text.slice(0, -1);
}
