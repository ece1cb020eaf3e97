import { seededRandom } from '@tideline/commons';
import { describeIf, hasServers, openTestTables } from '@tideline/testing';
import { storedPipeline } from '../../test/stored-pipeline';
import { migrateResultTables } from '../schema';
import { StatusStore } from '../status/status-store';

const END_MS = Date.UTC(2024, 0, 1);
const MINUTE_MS = 60_000;

for (const backEnd of ['embedded', 'cassandra'] as const) {
  describeIf(backEnd === 'embedded' || hasServers, 'Cassandra')(`one device with garbage times (${backEnd})`, () => {
    let store;
    beforeAll(() => migrateResultTables((store = openTestTables(backEnd)).tables));
    afterAll(() => store.dispose());

    /** The reads and rows that a key's windows, a key without any, and the latest top cost a new process. */
    async function cost() {
      const counted = { reads: 0, rows: 0 };
      const read = async (table, options) => {
        const page = await store.tables.read(table, options);
        counted.reads++;
        counted.rows += page.rows.length;
        return page;
      };
      const { ends, rankings } = await storedPipeline({ ...store.tables, read }, 'fleet');
      expect([await ends('good'), await ends('absent')]).toEqual([[END_MS, END_MS + MINUTE_MS], []]);
      expect(await rankings.latestTop(5)).toMatchObject({ endMs: END_MS + MINUTE_MS, leaders: [{ key: 'good' }] });
      return counted;
    }

    it("costs other keys' queries, and top, no more reads", async () => {
      const { publish, ends } = await storedPipeline(store.tables, 'fleet');
      await publish([
        ['good', END_MS],
        ['good', END_MS + MINUTE_MS],
      ]);
      // No ranking ends at the watermark, so `top` has to search for the latest one.
      const progress = { completeMs: END_MS + 9 * MINUTE_MS, watermarkMs: END_MS + 9 * MINUTE_MS, openSeries: 1 };
      await new StatusStore(store.tables, 'fleet').put('settled', [{ format: 1, task: 'a/0', sequence: 1, progress }]);
      const before = await cost();
      const random = seededRandom(3);
      const garbage = new Set(Array.from({ length: 1200 }, () => END_MS - Math.ceil(random() * 2e8) * MINUTE_MS));
      await publish([...garbage].map((endMs) => ['broken', endMs]));
      const after = await cost();
      expect(after.reads).toBe(before.reads);
      // The first page of the rankings' eras is now full.
      expect(after.rows).toBeLessThan(before.rows + 8);
      expect(await ends('broken')).toEqual([...garbage].sort((a, b) => a - b));
    });
  });
}
