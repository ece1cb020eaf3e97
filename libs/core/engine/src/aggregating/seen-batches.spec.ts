import { createHash } from 'node:crypto';
import { RecordBatchWriter } from '@tideline/messaging';
import { embeddedLog, openLog, temporaryFolders } from '@tideline/testing';
import { SeenBatches } from './seen-batches';

const folder = temporaryFolders();

it('recognises every run of an append whose id release 0.1.0 stored', async () => {
  const records = Array.from({ length: 3000 }, (_, index) => ({ key: 'a', value: String(index).padEnd(100) }));
  // That release hashed the key, the partition, the batch's number and the bytes after the batch's header.
  const writer = new RecordBatchWriter();
  for (const { key, value } of records) writer.add(key, value);
  const hash = createHash('sha256').update('["k",0,0]').update(writer.take()[0].subarray(61));
  const seen = new SeenBatches({ put() {}, delete() {} }, 0);
  seen.restore(
    Buffer.from(JSON.stringify({ format: 1, number: 1, atMs: 0, ids: [hash.digest('base64url').slice(0, 22)] })),
  );

  const log = openLog(embeddedLog, folder());
  await log.ensureTopics([{ name: 't', partitions: 1, kind: 'stream' }]);
  for (const idempotencyKey of ['k', 'other', 'other']) await log.append('t', records, { idempotencyKey });
  const admitted: boolean[] = [];
  for await (const { records } of log.tail('t', { from: 'start', untilEnd: true })) {
    for (; records.next(); records.skipRun()) admitted.push(seen.admit(records.batchId!, 0));
  }
  await log.close();
  expect(admitted).toEqual([false, true, false].flatMap((isNew) => [isNew, isNew, isNew]));
});
