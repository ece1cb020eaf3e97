import { seededRandom } from '@tideline/commons';
import type { BatchCursor } from './batch-cursor';
import { RecordBatchWriter } from './batch-writer';
import { cursorOver } from './cursor-over';
import { joinBatches } from './join-batches';
import { splitBatch } from './split-batch';

function batchOf(values: string[]): Buffer {
  const writer = new RecordBatchWriter();
  values.forEach((value, index) => writer.add(index % 2 ? null : 'key', value));
  return writer.take()[0];
}

it.each([1, 2, 3, 4, 5])('keeps every record, and every run with an id whole (seed %i)', (seed) => {
  const random = seededRandom(seed);
  const runs = Array.from({ length: 30 }, (_, run) => {
    const id = random() < 0.5 ? `id${run}` : null;
    const length = 1 + Math.floor(random() * (id ? 20 : 300));
    return { id, values: Array.from({ length }, (_, at) => `${run}/${at}`.padEnd(random() * 80)) };
  });
  const [joined] = joinBatches(
    runs.map(({ id, values }) => ({ batch: batchOf(values), ...(id && { headers: { 'tideline-batch': id } }) })),
  );
  const pieces = splitBatch(joined, 2500);
  expect(Math.max(...pieces.map(({ length }) => length))).toBeLessThanOrEqual(2500);
  const read = (skipsRuns: boolean) => {
    const values: string[] = [];
    for (const records = cursorOver(pieces, 0); records.next();) {
      if (skipsRuns && records.batchId !== null) records.skipRun();
      else values.push(records.bytes.toString('utf8', records.valueStart, records.valueEnd));
    }
    return values;
  };
  expect(read(false)).toEqual(runs.flatMap(({ values }) => values));
  expect(read(true)).toEqual(runs.flatMap(({ id, values }) => (id ? [] : values)));
});

it('a cursor whose time is up pauses inside a batch, and goes on where it was', () => {
  const records = cursorOver([batchOf(Array(1000).fill('v')), batchOf(['last'])], 0) as BatchCursor;
  const steps: number[] = [];
  while (!records.exhausted) {
    let count = 0;
    for (records.allow(-1); records.next();) count++;
    steps.push(count);
    expect(records.position).toBe(steps.reduce((a, b) => a + b));
  }
  expect([Math.max(...steps), records.position]).toEqual([128, 1001]);
});
