import type { ColumnType, Value } from '../tables';
import { valueBytes } from '../value-bytes';

/** A value (null once deleted), its version, and the epoch second in which it expires (0 for never). */
export type StoredCell = [value: Value, version: number, expiry: number];

/** A deletion of the keys in [start, end), which is forgotten at its expiry. */
export type RangeDeletion = [start: Buffer, end: Buffer, version: number, expiry: number];

/** What is stored under one key: a row, or the head of a partition. */
export interface StoredRecord {
  /** The values of a row's whole primary key. */
  key: Value[];
  /** The `MARKER` comes first, and then the cells in the order of the catalogue's columns. */
  cells: (StoredCell | null)[];
  /** A partition's head holds the deletions of rows and ranges. A row holds only its own. */
  deletions: RangeDeletion[];
}

/** The cell that makes a row exist when all its values are null. */
export const MARKER = 0;

export function isLive(cell: StoredCell | null | undefined, nowSeconds: number): cell is StoredCell {
  return !!cell && cell[0] !== null && (cell[2] === 0 || cell[2] > nowSeconds);
}

/** Cassandra's rule: the higher version, then a deletion, then the later expiry, then the larger bytes. */
export function supersedes(cell: StoredCell, old: StoredCell | null | undefined, type: ColumnType): boolean {
  if (!old) return true;
  if (cell[1] !== old[1]) return cell[1] > old[1];
  if (cell[0] === null || old[0] === null) return cell[0] === null;
  if (cell[2] !== old[2]) return cell[2] > old[2];
  return cell[0] !== old[0] && Buffer.compare(valueBytes(type, cell[0]), valueBytes(type, old[0])) > 0;
}

/** The highest version up to which a key has been deleted. */
export function deletedUpTo(deletions: readonly RangeDeletion[], key: Buffer): number {
  let highest = -Infinity;
  for (const [start, end, version] of deletions) {
    if (version > highest && key.compare(start) >= 0 && key.compare(end) < 0) highest = version;
  }
  return highest;
}

/** Adds a deletion, and removes the earlier ones that it covers. */
export function withDeletion(deletions: readonly RangeDeletion[], added: RangeDeletion): RangeDeletion[] {
  const covers = (a: RangeDeletion, b: RangeDeletion): boolean =>
    a[2] >= b[2] && a[0].compare(b[0]) <= 0 && a[1].compare(b[1]) >= 0;
  return [...deletions.filter((deletion) => !covers(added, deletion)), added];
}

/** The first second in which a part of the record can be purged, or 0. */
export function purgeSecond({ cells, deletions }: StoredRecord): number {
  let first = Infinity;
  for (const cell of cells) if (cell && cell[2] !== 0) first = Math.min(first, cell[2]);
  for (const deletion of deletions) first = Math.min(first, deletion[3]);
  return first === Infinity ? 0 : first;
}

/** A cell that has expired or was set to null stays while its record lives, to turn away older writes. */
export function withoutExpired(record: StoredRecord, nowSeconds: number): StoredRecord {
  const lives = record.cells.some((cell) => isLive(cell, nowSeconds));
  const settle = (cell: StoredCell | null): StoredCell | null =>
    cell && !isLive(cell, nowSeconds) ? [null, cell[1], 0] : cell;
  return {
    key: record.key,
    cells: lives ? record.cells.map(settle) : [],
    deletions: record.deletions.filter((deletion) => deletion[3] > nowSeconds),
  };
}
