import { Cell } from '../values/cell';
import { IdentitySet } from '../values/identity-set';
import { ByteReader } from './bytes';
import { CellListWriter, IDENTITIES_PER_PAGE, readCellList, RECORD_BYTES } from './cell-list';

it("pages a large cell's identities into records of bounded size, and loses none", () => {
  const cell = new Cell(60_000, []);
  const identityOf = (i: number) => ({ key: 'é', timeMs: i % 1000, identity: i * 2 ** 30, values: new Float64Array() });
  for (let i = 0; i < 80_000; i++) if (cell.admit(identityOf(i))) cell.add(new Float64Array());
  const records: Buffer[] = [];
  const writer = new CellListWriter(9, (record) => records.push(Buffer.from(record)));
  writer.addSummary('é', cell, true);
  for (const page of cell.identities.pages(IDENTITIES_PER_PAGE)) writer.addIdentities('é', cell.paneMs, page);
  writer.flush();

  const entries = records.map((record) => [...readCellList(new ByteReader(record.subarray(1)))]);
  expect(entries.flat().map(({ kind }) => kind)).toEqual(['summary', ...Array(20).fill('identities')]);
  expect(entries[0][0]).toMatchObject({ key: 'é', paneMs: 60_000, count: 80_000, marked: true });
  expect(Math.max(...records.map(({ length }) => length))).toBeLessThan(2 * RECORD_BYTES);
  const read = new IdentitySet();
  for (const { bytes } of entries.flat().slice(1)) read.addPairs(new ByteReader(bytes).f64s());
  const missing = Array.from({ length: 80_001 }, (_, i) => i).filter((i) => !read.has(i % 1000, i * 2 ** 30));
  expect(missing).toEqual([80_000]);
});
