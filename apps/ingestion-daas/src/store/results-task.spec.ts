import { MemoryPool, silentLogger } from '@tideline/commons';
import { parseConfig } from '@tideline/config';
import { cursorOver, RecordBatchWriter } from '@tideline/messaging';
import { compilePipelines } from '@tideline/pipelines';
import { migrateResultTables, WindowStore } from '@tideline/results';
import { openTestTables } from '@tideline/testing';
import { ResultsTask } from './results-task';
import { WaitingRoom } from './waiting-room';

const pipeline = compilePipelines(parseConfig({})).get('cpu');
const signal = () => new AbortController().signal;

describe('ResultsTask', () => {
  let store, written;
  const counting = () => ({
    ...store.tables,
    write: (table, writes) => (written.push([table.name, writes.length]), store.tables.write(table, writes)),
  });
  const sizesIn = (name: string) => written.filter(([table]) => table === name).map(([, rows]) => rows);

  function resultsOf(key: string, windows: number) {
    const writer = new RecordBatchWriter();
    for (let minute = 1; minute <= windows; minute++) {
      writer.add(null, JSON.stringify({ pipeline: 'cpu', key, windowEnd: new Date(minute * 60_000), revision: 2 }));
    }
    return cursorOver(writer.take(), 0);
  }

  beforeEach(async () => {
    written = [];
    await migrateResultTables((store = openTestTables('embedded')).tables);
  });
  afterEach(() => store.dispose());

  it('holds no more in 32 partitions together than the process allows, and still stores everything', async () => {
    const pool = new MemoryPool(64 * 500);
    const tasks = Array.from({ length: 32 }, (_, partition) => ({
      task: new ResultsTask(counting(), pipeline, partition, silentLogger, new WaitingRoom(signal(), undefined, pool)),
      records: resultsOf(`k${partition}`, 20),
    }));
    while (tasks.some(({ records }) => !records.exhausted)) {
      for (const { task, records } of tasks) task.process(pipeline.topics.results, records);
      written = [];
      await Promise.all(tasks.map(({ task }) => task.tick({ caughtUp: () => false })));
      // The pool has room for 64. Each task may take an equal part even when the others have filled it.
      expect(sizesIn('tl_windows').reduce((sum, rows) => sum + rows, 0)).toBeLessThanOrEqual(2 * 64 + 32);
    }
    expect(await new WindowStore(store.tables, pipeline).get('k31', 20 * 60_000)).toMatchObject({ key: 'k31' });
  });

  it('takes a backlog in bounded steps, and its rankings in bounded groups', async () => {
    const task = new ResultsTask(counting(), pipeline, 0, silentLogger, new WaitingRoom(signal()));
    task.process(pipeline.topics.results, resultsOf('A', 6000));
    await task.tick({ caughtUp: () => false });
    expect(sizesIn('tl_windows')).toEqual([5000]);
    expect([sizesIn('tl_rankings')[0], Math.max(...sizesIn('tl_rankings'))]).toEqual([32, 256]);
  });
});
