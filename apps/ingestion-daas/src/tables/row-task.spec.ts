import { silentLogger } from '@tideline/commons';
import { RecordBatchWriter, cursorOver } from '@tideline/messaging';
import type { RowTable } from '@tideline/pipelines';
import { declareRowTable, migrateTenantTables, scanRows, TenantTables } from '@tideline/tenant-tables';
import { openTestTables, type TestTables } from '@tideline/testing';
import { RowTask } from './row-task';

const rowTable: RowTable = { name: 'rides', columns: { at: 'timestamp', seen: 'text' }, time: 'at' };

describe('RowTask', () => {
  let store: TestTables;

  async function feed(records: unknown[], appendTimeMs: number): Promise<void> {
    const tables = new TenantTables(store.tables, [declareRowTable(rowTable)]);
    const task = new RowTask({
      tables,
      rowTable,
      signal: new AbortController().signal,
      logger: silentLogger,
    });
    const writer = new RecordBatchWriter();
    for (const record of records) writer.add(null, typeof record === 'string' ? record : JSON.stringify(record));
    task.process('rows', cursorOver(writer.take(), appendTimeMs));
    await task.tick();
  }
  async function stored(range = {}, retentionMs?: number): Promise<unknown[]> {
    const seen: unknown[] = [];
    for await (const rows of scanRows(store.tables, { ...rowTable, retentionMs }, range))
      seen.push(...rows.map((row) => row.seen));
    return seen;
  }

  beforeEach(async () => {
    store = openTestTables('embedded');
    await migrateTenantTables(store.tables, [declareRowTable(rowTable)]);
  });
  afterEach(async () => {
    jest.restoreAllMocks();
    await store.dispose();
  });

  it('keeps the first arrival of a row, in whatever order arrivals are stored', async () => {
    await feed([['a', 5, 'second']], 2000);
    await feed(
      [
        ['a', 5, 'first'],
        ['a', 5, 'twin'],
        ['b', 5, 'other'],
      ],
      1000,
    );
    await feed([['a', 5, 'third']], 3000);
    expect(await stored()).toEqual(['first', 'other']);
  });

  it('reads a range oldest first, and passes over broken records', async () => {
    await feed([['a', 3e12, 'late'], '{', {}, ['b', 'noon'], ['c', -1, 'early'], ['d', 1e12, null]], 1000);
    expect(await stored()).toEqual(['early', null, 'late']);
    expect(await stored({ fromMs: -1, toMs: 1e12 })).toEqual(['early']);
  });

  it("counts the retention from each row's own time", async () => {
    const nowMs = Date.now();
    await feed(
      [-700, -500, 0].map((seconds) => ['a', nowMs + seconds * 1000, `${seconds}`]),
      nowMs,
    );
    expect(await stored({}, 600_000)).toEqual(['-500', '0']);
    jest.spyOn(Date, 'now').mockReturnValue(nowMs + 300_000);
    expect(await stored({}, 600_000)).toEqual(['0']);
  });
});
