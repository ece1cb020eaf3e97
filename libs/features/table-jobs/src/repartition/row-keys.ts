import { DAY_MS } from '@tideline/commons';
import { type RawPage, valueBytes } from '@tideline/storage';
import { cutTime, type TimeCut } from '@tideline/tenant-tables';
import type { CqlTable } from '../scanning/cql-table';
import type { KeyPlan } from './key-plan';

/** From the start of the Gregorian calendar, where a time UUID counts from, to 1970. */
const UUID_EPOCH_MS = 12_219_292_800_000;

/** A part of a key: a column of a page, or the time in it cut to a period. */
export interface KeyPart {
  index: number;
  type: string;
  cut?: TimeCut;
}

/** A primary key in binary form. The two strings hold one byte in each character, and each value follows its length. */
export interface RowKey {
  partition: Buffer[];
  partitionText: string;
  clusteringText: string;
}

/** The time in a `timestamp`, `date` or `timeuuid` cell that is not empty. */
export function timeMsAt({ bytes }: RawPage, at: number, type: string): number {
  if (type === 'timestamp') return bytes.readInt32BE(at) * 2 ** 32 + bytes.readUInt32BE(at + 4);
  if (type === 'date') return (bytes.readUInt32BE(at) - 2 ** 31) * DAY_MS;
  const high = (bytes.readUInt16BE(at + 6) & 0x0fff) * 2 ** 16 + bytes.readUInt16BE(at + 4);
  return Number(((BigInt(high) << 32n) + BigInt(bytes.readUInt32BE(at))) / 10_000n) - UUID_EPOCH_MS;
}

/** Finds one table's primary key in pages that start with the old table's columns. */
export class RowKeys {
  constructor(
    readonly partition: readonly KeyPart[],
    readonly clustering: readonly KeyPart[],
  ) {}

  /** Returns a finder of the key that the plan gives a row, or of the old key if there is no plan. */
  static of(source: CqlTable, plan?: KeyPlan): RowKeys {
    const part = (name: string): KeyPart => {
      const derived = plan?.derived.find((column) => column.name === name);
      const index = source.columns.findIndex((column) => column.name === (derived?.source ?? name));
      return { index, type: source.columns[index].type, cut: derived?.cut };
    };
    const names = (columns: readonly { name: string }[]): string[] => columns.map(({ name }) => name);
    return new RowKeys(
      (plan?.partitionKey ?? names(source.partition)).map(part),
      (plan?.clusteringKey ?? names(source.clustering)).map(part),
    );
  }

  hasPartition(page: RawPage, row: number): boolean {
    for (const { index, cut } of this.partition) {
      const mayBeEmpty = cut === undefined && this.partition.length > 1;
      if (mayBeEmpty ? page.isNull(row, index) : page.start(row, index) === page.end(row, index)) return false;
    }
    return true;
  }

  hasClustering(page: RawPage, row: number): boolean {
    for (const { index } of this.clustering) if (page.isNull(row, index)) return false;
    return true;
  }

  /** Returns the start of the period, such as the hour, that contains this part's time. */
  periodMs(page: RawPage, row: number, { index, type }: KeyPart, cut: TimeCut): number {
    return cutTime(timeMsAt(page, page.start(row, index), type), cut);
  }

  partitionOf(page: RawPage, row: number): Buffer[] {
    return this.partition.map((part) =>
      part.cut === undefined
        ? page.bytes.subarray(page.start(row, part.index), page.end(row, part.index))
        : valueBytes('timestamp', this.periodMs(page, row, part, part.cut)),
    );
  }

  keyOf(page: RawPage, row: number): RowKey | null {
    if (!this.hasPartition(page, row) || !this.hasClustering(page, row)) return null;
    const partition = this.partitionOf(page, row);
    return { partition, partitionText: textOf(partition), clusteringText: this.clusteringText(page, row) };
  }

  clusteringText(page: RawPage, row: number): string {
    let text = '';
    for (const { index } of this.clustering) text += page.text(row, index);
    return text;
  }

  /** Groups rows by partition, and keeps their order. Every row must have a whole partition key. */
  group(page: RawPage, rows: readonly number[]): number[][] {
    const groups = new Map<string, number[]>();
    let group: number[] | undefined;
    for (const row of rows) {
      if (!group || !this.samePartition(page, row, group[0])) {
        let text = '';
        for (const part of this.partition) {
          text += part.cut === undefined ? page.text(row, part.index) : `${this.periodMs(page, row, part, part.cut)},`;
        }
        group = groups.get(text);
        if (!group) groups.set(text, (group = []));
      }
      group.push(row);
    }
    return [...groups.values()];
  }

  private samePartition(page: RawPage, row: number, other: number): boolean {
    for (const part of this.partition) {
      const { index, cut } = part;
      const same =
        cut === undefined
          ? page.same(row, index, page, other, index)
          : this.periodMs(page, row, part, cut) === this.periodMs(page, other, part, cut);
      if (!same) return false;
    }
    return true;
  }
}

function textOf(parts: readonly Buffer[]): string {
  return parts.map((part) => `${part.length}:${part.toString('latin1')}`).join('');
}

export function allRows({ rowCount }: RawPage): number[] {
  return Array.from({ length: rowCount }, (_, row) => row);
}

export function inPieces<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, i) => items.slice(i * size, (i + 1) * size));
}
