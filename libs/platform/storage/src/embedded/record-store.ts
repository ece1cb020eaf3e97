import type { EmbeddedDatabase } from '@tideline/commons';
import type { Database } from 'lmdb';
import { purgeSecond, type StoredRecord, withoutExpired } from './cells';
import type { KeyRange } from './keys';

type Packed = [StoredRecord['key'], StoredRecord['cells'], StoredRecord['deletions']];

const SECOND_BYTES = 5;
const NOTHING = Buffer.alloc(0);

/** Records by key, and an index of when each is due to be purged. Changes are made inside `transact`. */
export class RecordStore {
  private readonly records: Database<Packed, Buffer>;
  private readonly expiries: Database<Buffer, Buffer>;

  constructor(private readonly database: EmbeddedDatabase) {
    const { root } = database;
    this.records = root.openDB({ name: 'tables.records', keyEncoding: 'binary' });
    this.expiries = root.openDB({ name: 'tables.expiries', keyEncoding: 'binary', encoding: 'binary' });
  }

  /** Resolves once the change is on disk. */
  transact<T>(change: () => T): Promise<T> {
    return this.database.writer.write(change);
  }

  get(key: Buffer): StoredRecord | undefined {
    const packed = this.records.get(key);
    return packed && unpack(packed);
  }

  *range({ start, end }: KeyRange, reverse = false): Generator<[Buffer, StoredRecord]> {
    const bounds = reverse ? { start: end, end: start, exclusiveStart: true, inclusiveEnd: true } : { start, end };
    if (start.compare(end) >= 0) return;
    for (const { key, value } of this.records.getRange({ ...bounds, reverse })) yield [Buffer.from(key), unpack(value)];
  }

  /** Stores what `change` leaves of the record, which is blank if there was none. */
  update(key: Buffer, change: (record: StoredRecord) => void): void {
    const record = this.get(key) ?? { key: [], cells: [], deletions: [] };
    const dueBefore = purgeSecond(record);
    change(record);
    const due = purgeSecond(record);
    if (due !== dueBefore && dueBefore !== 0) this.expiries.removeSync(expiryKey(dueBefore, key));
    if (due !== dueBefore && due !== 0) this.expiries.putSync(expiryKey(due, key), NOTHING);
    if (record.deletions.length === 0 && !record.cells.some(Boolean)) this.records.removeSync(key);
    else this.records.putSync(key, [record.key, record.cells, record.deletions]);
  }

  /** Frees up to `limit` records that are due, and returns how many there were. */
  async purge(nowSeconds: number, limit: number): Promise<number> {
    const due = Array.from(this.expiries.getKeys({ end: expiryKey(nowSeconds + 1, NOTHING), limit }), (key) =>
      Buffer.from(key.subarray(SECOND_BYTES)),
    );
    if (due.length === 0) return 0;
    await this.transact(() => {
      for (const key of due) this.update(key, (record) => Object.assign(record, withoutExpired(record, nowSeconds)));
    });
    return due.length;
  }
}

function unpack([key, cells, deletions]: Packed): StoredRecord {
  return { key, cells, deletions };
}

function expiryKey(second: number, key: Buffer): Buffer {
  const bytes = Buffer.allocUnsafe(SECOND_BYTES + key.length);
  bytes.set(key, bytes.writeUIntBE(second, 0, SECOND_BYTES));
  return bytes;
}
