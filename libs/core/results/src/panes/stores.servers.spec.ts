import { describeIf, hasServers, openTestTables } from '@tideline/testing';
import { ByteWriter } from '@tideline/windowing';
import { IDENTITIES, migrateResultTables } from '../schema';
import { shardOf } from '../series/shards';
import { EarlyResultStore } from './early-result-store';
import { IdentityStore } from './identity-store';

const pipeline = { name: 'p' };

for (const backEnd of ['embedded', 'cassandra'] as const) {
  describeIf(backEnd === 'embedded' || hasServers, 'Cassandra')(`the reconciler's stores (${backEnd})`, () => {
    let store;
    beforeAll(() => migrateResultTables((store = openTestTables(backEnd)).tables));
    afterAll(() => store.dispose());

    it('find identities in old pages, sealed pages and the tree, also after a repeat and a zombie', async () => {
      const identities = new IdentityStore(store.tables, pipeline);
      const range = (from: number, to: number) => Array.from({ length: to - from }, (_, i) => from + i);
      const pairsOf = (from: number, to: number) => range(from, to).flatMap((identity) => [7, identity]);
      const newAmong = async (record: number, from: number, to: number) => {
        const triples = range(from, to).flatMap((identity) => [7, identity, record]);
        const [isNew] = await identities.admit([{ key: 'A', paneMs: 0, triples }]);
        return isNew.reduce((sum, one) => sum + one, 0);
      };
      // Release 0.1.0 stored the identities of record 3's late events like this.
      const page = new ByteWriter().u8(1).f64s(pairsOf(20, 30)).take();
      const row = { pipeline: 'p', shard: shardOf('A'), pane: 0, series: 'A', sequence: 6, page };
      await store.tables.write(IDENTITIES, [{ row }]);
      await identities.putSealed([{ key: 'A', paneMs: 0, record: 1, pairs: pairsOf(0, 20) }]);
      expect(await newAmong(4, 0, 100)).toBe(70);
      expect(await newAmong(5, 50, 3000)).toBe(2900);
      expect(await newAmong(6, 2990, 3010)).toBe(10);
      expect([await newAmong(4, 0, 100), await newAmong(5, 50, 3000)]).toEqual([70, 2900]);
      expect(await newAmong(7, 0, 3011)).toBe(1);
    });

    it('keep the highest revision of each early result, in the order of ends, until it is removed', async () => {
      const early = new EarlyResultStore(store.tables, pipeline, { partitions: 2, partition: 1 });
      const result = (endMs: number, key: string | null, revision = 1) => {
        return { key, windowEnd: new Date(endMs).toISOString(), revision };
      };
      await early.put([result(2, null), result(1, 'é', 3), result(1, 'A'), result(-5, 'Z')]);
      await early.put([result(1, 'é')]);
      const [start, throughOne, end] = [-1e15, 1, 2].map((endMs) => EarlyResultStore.placeAfter(endMs));
      const first = await early.read(start, throughOne, 2);
      expect(first.results).toEqual([result(-5, 'Z'), result(1, 'A')]);
      const second = await early.read(first.lastPlace, throughOne, 2);
      expect(second.results).toEqual([result(1, 'é', 3)]);
      await early.removeThrough(second.lastPlace);
      await early.put([result(1, 'A')]);
      expect((await early.read(start, end, 9)).results).toEqual([result(2, null)]);
    });
  });
}
