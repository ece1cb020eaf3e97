import type { types } from 'cassandra-driver';
import { checkLimit } from '../checks';
import { ReadRefusedError } from '../errors';
import type { TableLayout } from '../layout';
import { pagePosition, pageToken } from '../page-token';
import {
  type ColumnType,
  type Page,
  type Row,
  type ScanOptions,
  SECONDS_LEFT,
  type TableReadOptions,
  type Value,
} from '../tables';
import { readValue, valueBytes } from '../value-bytes';
import { quoteName, quoteNames } from './cql';
import type { KeyValue } from './cuts';
import { NarrowReader } from './narrow-reader';
import { axesOf, keyBytes, readRows, regionOf, type RowFilter, type Selection, statementOf } from './selection';
import type { CassandraSession } from './session';

/** A paging state never starts with this byte, so a cursor of release 0.1.0, which holds one alone, is still told apart. */
const WITH_KEY = 0xff;

/** Where a page starts: the server's paging state, and the key of the row before, for a read that has to be narrowed. */
interface Position {
  pageState?: string;
  after?: KeyValue[];
}

/** Reads pages of a slice or of a whole table. */
export class PageReader {
  private readonly narrow: NarrowReader;

  constructor(private readonly session: CassandraSession) {
    this.narrow = new NarrowReader(session);
  }

  read(target: string, layout: TableLayout, options: TableReadOptions): Promise<Page> {
    const { reverse, ttlOf } = options;
    const first = layout.clustering.at(0);
    const ttl = ttlOf === undefined ? '' : `, TTL(${quoteName(ttlOf)}) AS ${SECONDS_LEFT}`;
    const keys = [...layout.partition, ...layout.clustering];
    const selection = {
      head: `SELECT ${quoteNames(layout.columns)}${ttl} FROM ${target}`,
      tail: reverse && first ? ` ORDER BY ${quoteName(first.name)} ${first.descending ? 'ASC' : 'DESC'}` : '',
      axes: axesOf(keys, reverse),
      region: regionOf(layout, options),
    };
    return this.page(layout, selection, options, async (row) => keys.map(({ name }) => row[name] as KeyValue));
  }

  scan(target: string, layout: TableLayout, options: ScanOptions): Promise<Page> {
    const { partition, clustering } = layout;
    const selection: Selection = {
      head: `SELECT ${quoteNames(layout.columns)} FROM ${target}`,
      tail: ' ALLOW FILTERING',
      axes: [{ cql: `token(${quoteNames(partition)})`, type: 'token', falls: false }, ...axesOf(clustering)],
      region: { fixed: [] },
    };
    return this.page(layout, selection, options, async (row) => [
      await this.session.tokenOf(partition.map(({ name, type }) => valueBytes(type, row[name] ?? ''))),
      ...clustering.map(({ name }) => row[name] as KeyValue),
    ]);
  }

  private async page(
    layout: TableLayout,
    selection: Selection,
    options: Partial<TableReadOptions>,
    keyOf: (row: Row) => Promise<KeyValue[]>,
  ): Promise<Page> {
    const limit = checkLimit(options.limit);
    const start = decodePosition(selection, pagePosition(layout.name, options));
    const isRow = (row: types.Row): boolean => layout.clustering.every(({ name }) => row[name] !== null);
    const keep = options.where ? () => true : isRow;
    const plain = await this.plainPage(selection, start, limit, keep);
    const stored = plain?.rows ?? (await this.narrow.read(selection, start.after, limit, isRow));
    const rows = stored.map((row) => toRow(layout, row));
    if (plain ? !plain.pageState : rows.length < limit) return { rows, next: null };
    const last = stored[stored.length - 1];
    const after = isRow(last) ? await keyOf(rows[rows.length - 1]) : undefined;
    return { rows, next: pageToken(layout.name, options, encodePosition(selection, { ...plain, after })) };
  }

  /** Returns null if the read has to be narrowed. */
  private async plainPage(
    selection: Selection,
    start: Position,
    limit: number,
    keep: RowFilter,
  ): Promise<{ rows: types.Row[]; pageState?: string } | null> {
    const { pageState, after } = start;
    if (!pageState && (after || this.narrow.wasRefused(selection, selection.region))) return null;
    try {
      return await readRows(this.session, statementOf(selection, selection.region), limit, keep, pageState);
    } catch (error) {
      if (error instanceof ReadRefusedError && (after || !pageState)) return null;
      throw error;
    }
  }
}

/** The key leaves out the values that the selection fixes. */
function encodePosition({ axes, region }: Selection, { pageState = '', after }: Position): Buffer {
  const state = Buffer.from(pageState, 'hex');
  if (!after) return state;
  const parts = after.slice(region.fixed.length).flatMap((value, i) => {
    const bytes = keyBytes(axes[region.fixed.length + i].type, value);
    return [Buffer.of(bytes.length >> 8, bytes.length), bytes];
  });
  return Buffer.concat([Buffer.of(WITH_KEY), ...parts, state]);
}

function decodePosition({ axes, region }: Selection, bytes: Buffer | undefined): Position {
  if (bytes?.[0] !== WITH_KEY) return { pageState: bytes?.toString('hex') };
  let at = 1;
  const rest = axes.slice(region.fixed.length).map(({ type }) => {
    const value = bytes.subarray(at + 2, (at += 2 + bytes.readUInt16BE(at)));
    return type === 'token' ? value.readBigInt64BE() : readValue(type, value);
  });
  return { after: [...region.fixed, ...rest], pageState: bytes.toString('hex', at) || undefined };
}

function toRow(layout: TableLayout, stored: types.Row): Row {
  const row: Row = {};
  for (const { name, type } of layout.columns) row[name] = toValue(type, stored[name]);
  if (SECONDS_LEFT in stored) row[SECONDS_LEFT] = stored[SECONDS_LEFT];
  return row;
}

function toValue(type: ColumnType, value: unknown): Value {
  if (value === null) return null;
  if (type === 'timestamp') return (value as Date).getTime();
  if (type === 'bigint') return (value as types.Long).toNumber();
  return type === 'uuid' ? String(value) : (value as Value);
}
