import { type CqlColumn, insertCql, type PackedRows, quoteName, quoteNames, type RawPage } from '@tideline/storage';
import { isKey } from '../scanning/cql-table';
import type { FoundRow } from '../scanning/reads';
import { microsBytes, type TimedField, type TimedValue, timedValues } from '../scanning/timed-values';
import type { Move } from './move';

/** The write time of a row that has none to read. Any deletion is later, so a row deleted meanwhile stays deleted. */
const EARLIEST_MICROS = 1n;
/** A list in the new table that is at most this much newer than the original is an earlier copy, not a live write. */
const OWN_COPY_MICROS = 8n;

/**
 * The kinds of row whose copy may expire at another time than the original, by the name of their counter. Cassandra
 * shows the time to live of a value, but not that of the row itself.
 */
export type UncertainRows = 'keyOnlyRows' | 'expiringRows';

/** A batch that is being filled, and the page that its rows come from. */
export interface Packing {
  batch: PackedRows;
  /** The new partition key. */
  partition: Buffer[];
  page: RawPage;
  /** This is subtracted from every time to live, so that no copy outlives its source. */
  ageSeconds: number;
  /** If set, it replaces every write time. */
  micros?: bigint;
}

/** Turns rows of the old table into statements on the new one, with each cell's own write time and time to live. */
export class RowPacker {
  readonly staticFields: TimedField[];
  readonly rowFields: TimedField[];
  /** The old table's columns that an INSERT binds after the partition key. */
  private readonly inserted: number[];
  private readonly insert: string;
  /** Fields that became part of the key: their times count, but they cannot be set. */
  private readonly keyFields: TimedField[];
  private readonly allSingle: boolean;
  private readonly updates = new Map<TimedField, { add: string; replace: string }>();

  constructor(private readonly move: Move) {
    const { source, target, fields } = move;
    const inTarget = (column: number): CqlColumn =>
      target.columns.filter(({ name }) => name === source.columns[column].name)[0];
    this.staticFields = fields.filter(({ column }) => inTarget(column).role === 'static');
    this.keyFields = fields.filter(({ column }) => isKey(inTarget(column)));
    this.rowFields = fields.filter(({ column }) => inTarget(column).role === 'regular');
    this.allSingle = this.keyFields.length === 0 && this.rowFields.every(({ kind }) => kind === 'single');
    this.inserted = [...source.columns.keys()].filter(
      (column) => !['partition', 'static'].includes(inTarget(column).role),
    );
    this.insert = insertCql(target.cql, [...target.partition, ...this.inserted.map(inTarget)]);
    for (const field of [...this.staticFields, ...this.rowFields]) {
      const update = (value: string): string =>
        `UPDATE ${target.cql} USING TIMESTAMP ? AND TTL ? SET ${field.cql} = ${value} WHERE ${this.keyCondition(this.staticFields.includes(field))}`;
      // Adding to a collection writes no tombstone, where setting it would.
      const isCollection = field.kind !== 'single' && field.kind !== 'field';
      this.updates.set(field, { add: update(isCollection ? `${field.cql} + ?` : '?'), replace: update('?') });
    }
  }

  /**
   * `existing` is the row in the new table, which is needed for lists. Returns the kind of an uncertain row.
   */
  packRow(packing: Packing, row: number, existing?: FoundRow): UncertainRows | undefined {
    const wholeTtl = this.allSingle && packing.micros === undefined ? this.packWhole(packing, row) : undefined;
    if (wholeTtl !== undefined) return wholeTtl === Infinity ? undefined : 'expiringRows';
    const values = [...this.rowFields, ...this.keyFields].flatMap((field) => timedValues(packing.page, row, field));
    // Cassandra does not show the times of the row itself. It is given those of its latest and its longest-lived cell.
    const micros = values.reduce(
      (latest, { micros }) => (micros > latest ? micros : latest),
      values[0]?.micros ?? EARLIEST_MICROS,
    );
    const keyOnlyTtl = this.move.source.defaultTtlSeconds || Infinity;
    const ttlSeconds = values.reduce(
      (longest, value) => Math.max(longest, value.ttlSeconds),
      values.length > 0 ? 0 : keyOnlyTtl,
    );
    const expires = values.length > 0 && ttlSeconds !== Infinity;
    // Of two rows with one write time, Cassandra keeps the one that expires. An earlier copy must lose, hence the + 1.
    const times =
      expires && this.move.keepsRows ? { micros: micros + 1n, ttlSeconds: Infinity } : { micros, ttlSeconds };
    if (times.ttlSeconds > packing.ageSeconds) {
      this.beginInsert(packing, row, this.rowFields);
      addTimes(packing, times);
      for (const field of this.rowFields) this.packField(packing, row, field, existing);
    }
    if (values.length === 0) return 'keyOnlyRows';
    return expires && !this.move.keepsRows ? 'expiringRows' : undefined;
  }

  packStatics(packing: Packing, row: number, existing?: FoundRow): void {
    for (const field of this.staticFields) this.packField(packing, row, field, existing);
  }

  /** Clears the row, or the static columns, up to `micros`. */
  packDeletion(packing: Packing, row: number, part: 'row' | 'statics', micros: bigint): void {
    const { target } = this.move;
    const columns = part === 'row' ? '' : quoteNames(target.columns.filter(({ role }) => role === 'static'));
    const cql = `DELETE ${columns} FROM ${target.cql} USING TIMESTAMP ? WHERE ${this.keyCondition(part === 'statics')}`;
    packing.batch.begin(cql, 1 + this.keyColumns(part === 'statics').length);
    packing.batch.add('blob', microsBytes(micros));
    this.addKey(packing, row, part === 'statics');
  }

  /**
   * Packs the common case with nothing decoded: a row whose cells were all written at once is one INSERT. Returns its
   * time to live, or undefined for a row that it leaves to the caller.
   */
  private packWhole(packing: Packing, row: number): number | undefined {
    const { batch, page, ageSeconds } = packing;
    let timeAt = -1;
    for (const field of this.rowFields) {
      if (page.isNull(row, field.valueAt)) continue;
      if (timeAt < 0) timeAt = field.timeAt;
      else if (!page.same(row, timeAt, page, row, field.timeAt, 2)) return undefined;
    }
    if (timeAt < 0) return undefined;
    const lasts = page.isNull(row, timeAt + 1);
    if (!lasts && this.move.keepsRows) return undefined;
    const ttlSeconds = lasts ? Infinity : page.bytes.readInt32BE(page.start(row, timeAt + 1)) - ageSeconds;
    if (ttlSeconds <= 0) return ttlSeconds;
    this.beginInsert(packing, row);
    batch.addCell(page, row, timeAt);
    batch.add('int', lasts ? 0 : ttlSeconds);
    return ttlSeconds;
  }

  private beginInsert({ batch, partition, page }: Packing, row: number, leftOut?: readonly TimedField[]): void {
    batch.begin(this.insert, partition.length + this.inserted.length + 2);
    for (const part of partition) batch.add('blob', part);
    for (const column of this.inserted) {
      if (leftOut?.some((field) => field.column === column)) batch.add('blob', undefined);
      else batch.addCell(page, row, column);
    }
  }

  private packField(packing: Packing, row: number, field: TimedField, existing?: FoundRow): void {
    const { batch, page, ageSeconds } = packing;
    const isStatic = this.staticFields.includes(field);
    const { add = '', replace = '' } = this.updates.get(field) ?? {};
    const update = (cql: string, value: TimedValue): void => {
      if (value.ttlSeconds <= ageSeconds) return;
      batch.begin(cql, 3 + this.keyColumns(isStatic).length);
      addTimes(packing, value);
      batch.add('blob', value.bytes);
      this.addKey(packing, row, isStatic);
    };
    const values = timedValues(page, row, field);
    const present = field.kind === 'list' && existing ? timedValues(existing.page, existing.row, field) : [];
    if (!existing || present.length === 0 || values.length === 0) return values.forEach((value) => update(add, value));
    // A list's elements get new places with every write, so one that is there already must be left, or replaced whole.
    if (page.same(row, field.valueAt, existing.page, existing.row, field.valueAt)) return;
    const bytes = page.bytes.subarray(page.start(row, field.valueAt), page.end(row, field.valueAt));
    const ttlSeconds = values.reduce((least, value) => Math.min(least, value.ttlSeconds), Infinity);
    update(replace, { bytes, micros: replacingMicros(values, present), ttlSeconds });
  }

  private keyColumns(isStatic: boolean): CqlColumn[] {
    const { partition, clustering } = this.move.target;
    return isStatic ? partition : [...partition, ...clustering];
  }

  private keyCondition(isStatic: boolean): string {
    return this.keyColumns(isStatic)
      .map(({ name }) => `${quoteName(name)} = ?`)
      .join(' AND ');
  }

  private addKey({ batch, partition, page }: Packing, row: number, isStatic: boolean): void {
    for (const part of partition) batch.add('blob', part);
    if (!isStatic) for (const { index } of this.move.targetKeys.clustering) batch.addCell(page, row, index);
  }
}

function addTimes(packing: Packing, { micros, ttlSeconds }: Omit<TimedValue, 'bytes'>): void {
  packing.batch.add('blob', microsBytes(packing.micros ?? micros));
  packing.batch.add('int', ttlSeconds === Infinity ? 0 : ttlSeconds - packing.ageSeconds);
}

/**
 * Returns the write time for replacing a list: just after the elements that it must clear, but before any live write.
 */
function replacingMicros(values: readonly TimedValue[], present: readonly TimedValue[]): bigint {
  const latest = values.reduce((most, { micros }) => (micros > most ? micros : most), values[0].micros);
  const cleared = present.filter(({ micros }) => micros <= latest + OWN_COPY_MICROS);
  return cleared.reduce((at, { micros }) => (micros >= at ? micros + 1n : at), latest);
}
