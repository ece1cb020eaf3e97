import type { RawPage } from '@tideline/storage';
import type { MovedField } from './move';

/** A value, or some elements of a collection, that were written together. */
export interface TimedValue {
  bytes: Buffer;
  micros: bigint;
  /** The time to live that was left when the value was read, or Infinity if it does not expire. */
  ttlSeconds: number;
}

/** Returns a field's value as runs of elements that share a write time and a time to live. A null has no runs. */
export function timedValues(page: RawPage, row: number, { kind, valueAt, timeAt }: MovedField): TimedValue[] {
  const [bytes, times, ttls] = [valueAt, timeAt, timeAt + 1].map((column) => page.cell(row, column));
  if (!bytes || !times) return [];
  const ttlOf = (cell?: Buffer | null): number => cell?.readInt32BE() ?? Infinity;
  if (kind === 'single' || kind === 'field')
    return [{ bytes, micros: times.readBigInt64BE(), ttlSeconds: ttlOf(ttls) }];

  const cellsEach = kind === 'map' ? 2 : 1;
  const elementTtls = ttls ? [...cellsOf(ttls)] : [];
  const cells = [...cellsOf(bytes)];
  const runs: (Omit<TimedValue, 'bytes'> & { cells: (Buffer | null)[] })[] = [];
  for (const [i, time] of [...cellsOf(times)].entries()) {
    const [micros, ttlSeconds] = [time?.readBigInt64BE() ?? 0n, ttlOf(elementTtls[i])];
    const last = runs.at(-1);
    if (last?.micros !== micros || last.ttlSeconds !== ttlSeconds) runs.push({ micros, ttlSeconds, cells: [] });
    runs[runs.length - 1].cells.push(...cells.slice(i * cellsEach, (i + 1) * cellsEach));
  }
  return runs.map(({ cells, ...timing }) => ({ ...timing, bytes: collectionOf(cells, cells.length / cellsEach) }));
}

function* cellsOf(collection: Buffer): Generator<Buffer | null> {
  for (let at = 4; at < collection.length;) {
    const length = collection.readInt32BE(at);
    at += 4 + Math.max(0, length);
    yield length < 0 ? null : collection.subarray(at - length, at);
  }
}

function collectionOf(cells: readonly (Buffer | null)[], count: number): Buffer {
  const bytes = Buffer.allocUnsafe(cells.reduce((sum, cell) => sum + 4 + (cell?.length ?? 0), 4));
  let at = bytes.writeInt32BE(count);
  for (const cell of cells) {
    at = bytes.writeInt32BE(cell?.length ?? -1, at);
    at += cell?.copy(bytes, at) ?? 0;
  }
  return bytes;
}

export function microsBytes(micros: bigint): Buffer {
  const bytes = Buffer.allocUnsafe(8);
  bytes.writeBigInt64BE(micros);
  return bytes;
}
