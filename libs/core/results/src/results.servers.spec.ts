import { seededRandom } from '@tideline/commons';
import { parseConfig } from '@tideline/config';
import { compilePipelines } from '@tideline/pipelines';
import { describeIf, hasServers, openTestTables } from '@tideline/testing';
import { ByteWriter, Cell } from '@tideline/windowing';
import { Catalog } from './catalog';
import { PaneStore } from './panes/pane-store';
import { RankingReader } from './rankings/ranking-reader';
import { RankingWriter } from './rankings/ranking-writer';
import { migrateResultTables, PANES } from './schema';
import { SeriesRows } from './series/series-rows';
import { StatusStore } from './status/status-store';
import { WindowStore } from './window-store';

const END_MS = Date.UTC(2024, 0, 1);
const MINUTE_MS = 60_000;

for (const backEnd of ['embedded', 'cassandra'] as const) {
  describeIf(backEnd === 'embedded' || hasServers, 'Cassandra')(`stored results (${backEnd})`, () => {
    let store;
    let pipelines = 0;
    beforeAll(() => migrateResultTables((store = openTestTables(backEnd)).tables));
    afterAll(() => store.dispose());

    async function open() {
      const name = `p${pipelines++}`;
      const settings = { fields: { k: 'string', t: 'time', v: 'number' }, key: 'k', time: 't', window: { size: '1m' } };
      const config = parseConfig({
        pipelines: { [name]: { ...settings, aggregates: { mean: 'mean(v)' }, rankBy: 'mean' } },
      });
      const pipeline = compilePipelines(config).get(name);
      const { tables } = store;
      await new Catalog(tables).put(name, {
        format: 1,
        fingerprint: '',
        declaredPartitions: 2,
        resultPartitions: 2,
        topics: pipeline.topics,
      });
      const windows = new WindowStore(tables, pipeline);
      let offset = 0;
      const result = (key: string, mean: number | null, endMs = END_MS, revision = ++offset) => {
        const json = JSON.stringify({ key, windowEnd: new Date(endMs).toISOString(), revision, mean });
        return { key, endMs, revision, score: mean, json, offset };
      };
      /** With a new writer each time, as after a restart. */
      const publish = async (results, partition = 0) => {
        await windows.put(results);
        await new RankingWriter(tables, pipeline, partition).apply(results);
      };
      const reader = new RankingReader(tables, pipeline);
      const top = async (n: number) => (await reader.top(END_MS, n)).map(({ key }) => key);
      return { pipeline, windows, result, publish, reader, top };
    }

    it('keep the highest revision, whichever is written last', async () => {
      const { windows, result } = await open();
      await windows.put([result('A', 2, END_MS, 10)]);
      await windows.put([result('A', 1, END_MS, 9)]);
      expect(await windows.get('A', END_MS)).toMatchObject({ mean: 2 });
    });

    it('are scanned across gaps of decades, from after one end through another', async () => {
      const { windows, result } = await open();
      const ends = [-50 * 525_600, -1, 0, 1, 31, 32, 33, 525_600].map((minutes) => END_MS + minutes * MINUTE_MS);
      await windows.put([...ends.map((endMs) => result('A', 1, endMs)), result('B', 1)]);
      const scan = async (range) => {
        const found = [];
        for await (const { windowEnd } of windows.scan('A', range)) found.push(Date.parse(windowEnd));
        return found;
      };
      expect(await scan({ newestFirst: true, wanted: 1 })).toEqual(ends.toReversed());
      expect(await scan({ afterMs: ends[2], throughMs: ends[5] })).toEqual(ends.slice(3, 6));
    });

    it('rank B first once a correction lowers A', async () => {
      const { result, publish, top } = await open();
      await publish([result('A', 10), result('B', 8)]);
      expect(await top(1)).toEqual(['A']);
      await publish([result('A', 5)]);
      expect(await top(1)).toEqual(['B']);
    });

    it.each(['ABC', 'CBA', 'BCA'])('break ties by key, over partitions, with null last (%s)', async (order) => {
      const { result, publish, top } = await open();
      await publish([result('0', null)]);
      for (const [i, key] of [...order].entries()) await publish([result(key, -7)], i % 2);
      expect([await top(2), await top(9)]).toEqual([
        ['A', 'B'],
        ['A', 'B', 'C', '0'],
      ]);
    });

    it('rank right with more keys than a ranking holds, while leaders fall and batches repeat', async () => {
      const { result, publish, top } = await open();
      const random = seededRandom(5);
      const scores = new Map(Array.from({ length: 3000 }, (_, i) => [`k${i}`, Math.floor(random() * 500)]));
      const leaders = () => [...scores].sort(([a, x], [b, y]) => y - x || (a < b ? -1 : 1)).map(([key]) => key);
      const first = [...scores].map(([key, score]) => result(key, score));
      for (let at = 0; at < first.length; at += 700) await publish(first.slice(at, at + 700));
      for (let round = 0; round < 4; round++) {
        const falling = leaders().slice(0, 200);
        for (const key of falling) scores.set(key, Math.floor(random() * 300));
        await publish(falling.map((key) => result(key, scores.get(key))));
        await publish(first.slice(0, 700));
        expect(await top(round === 3 ? 1000 : 10)).toEqual(leaders().slice(0, round === 3 ? 1000 : 10));
      }
    });

    it('have no default window before the first, and then the first that will complete', async () => {
      const { result, publish, reader } = await open();
      expect(await reader.latestTop(1)).toBeNull();
      await publish([result('A', 1), result('A', 1, END_MS + 9000 * MINUTE_MS)], 1);
      expect(await reader.latestTop(1)).toMatchObject({ endMs: END_MS });
    });

    it('follow the latest complete window, and its corrections, with the same reader', async () => {
      const { pipeline, result, publish, reader } = await open();
      const settle = (sequence: number, completeMs: number) =>
        new StatusStore(store.tables, pipeline.name).put('settled', [
          { format: 1, task: 'aggregate/0', sequence, progress: { completeMs, idle: false, openSeries: 1 } },
        ]);
      const latest = async () => {
        const { endMs, leaders } = await reader.latestTop(1);
        return [(endMs - END_MS) / MINUTE_MS, leaders[0].mean];
      };
      await publish([result('A', 1), result('A', 2, END_MS + MINUTE_MS), result('A', 3, END_MS + 5 * MINUTE_MS)]);
      await settle(1, END_MS);
      expect([await latest(), await latest()]).toEqual([
        [0, 1],
        [0, 1],
      ]);
      await publish([result('A', 7)]);
      expect(await latest()).toEqual([0, 7]);
      await settle(2, END_MS + MINUTE_MS);
      expect(await latest()).toEqual([1, 2]);
      await settle(3, END_MS + 3 * MINUTE_MS);
      expect(await latest()).toEqual([1, 2]);
    });

    it("merge a cell's fragments once they are committed, and a zombie's old fragment changes nothing", async () => {
      const { pipeline } = await open();
      const panes = new PaneStore(store.tables, pipeline);
      const cell = new Cell(0, pipeline.windowing.measures);
      cell.add(Float64Array.of(1));
      const sealed = { key: 'A', paneMs: 0, count: 1, sealed: true, bytes: cell.writeTo(new ByteWriter()).take() };
      const fragments = Array.from({ length: 30 }, (_, i) => ({ key: 'A', record: i + 1, cell }));
      const countThrough = async (throughRecord: number) =>
        (await panes.read({ key: 'A', fromMs: 0, toMs: 1, throughRecord, committedRecord: 25 })).cells[0].count;
      await panes.put([sealed], fragments);
      expect([await countThrough(30), await countThrough(27)]).toEqual([31, 28]);
      const rows = new SeriesRows(store.tables, PANES, { pipeline: pipeline.name, stepMs: MINUTE_MS });
      for await (const page of rows.between('A', 0, 0)) expect(page).toHaveLength(7);
      await panes.put([], fragments.slice(0, 3));
      expect([await countThrough(30), (await panes.total('A')).cell.count]).toEqual([31, 31]);
    });
  });
}
