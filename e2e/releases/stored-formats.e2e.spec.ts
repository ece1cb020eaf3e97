import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { brotliDecompressSync } from 'node:zlib';
import { cpuEvent, eventually, type TestTenant } from '@tideline/testing';
import {
  BASE_MS,
  BROKEN,
  databaseOf,
  drained,
  FIXTURES,
  MINUTE_MS,
  newTenant,
  ON_TIME,
  postWithKey,
  type Round,
  ROWS,
  sendRound,
  starterAt,
  TOO_LATE,
  UNDER_WAY,
} from '../../tools/stored-formats/scenario';
import { batchDifferences, itemsAt, rowsAt } from './batch-differences';
import { AFTERWARDS, REPEATS } from './later-rounds';

const KEPT = [ON_TIME, TOO_LATE, UNDER_WAY];

describe.each(readdirSync(FIXTURES))('the data folder %s', (fixture) => {
  let tenant: TestTenant;
  const expectBatchAnswers = (rounds: Round[]) =>
    eventually(async () => expect(await batchDifferences(tenant, rounds)).toEqual([]), { intervalMs: 1000 });

  beforeAll(async () => {
    tenant = await newTenant();
    mkdirSync(dirname(databaseOf(tenant)));
    writeFileSync(databaseOf(tenant), brotliDecompressSync(readFileSync(join(FIXTURES, fixture))));
    await starterAt(tenant, 3)('up');
  });
  afterAll(() => tenant?.destroy());

  it('finishes the work that was under way, and answers as the batch does', async () => {
    expect((await drained(tenant, ...KEPT)).cpu).toMatchObject({ rejected: 1, missedOffsets: 0 });
    await expectBatchAnswers(KEPT);
  });

  it('has its rejection, its table, and its alert with the report', async () => {
    expect(await itemsAt(tenant, '/v1/pipelines/cpu/errors')).toMatchObject([{ message: JSON.stringify(BROKEN) }]);
    expect(await rowsAt(tenant, 'readings/rows?key=s1')).toEqual(ROWS);
    const alerts = await itemsAt(tenant, '/v1/alerts');
    expect(alerts).toMatchObject([{ rule: 'overload', key: 'd1', status: 'succeeded' }]);
    expect(await tenant.query(`/v1/workflows/${alerts[0].id}/report`)).toMatchObject({ kind: 'windows', key: 'd1' });
  });

  it('carries on, corrects closed windows, and knows what it has seen', async () => {
    expect(await postWithKey(tenant, '/v1/pipelines/cpu/events', [BROKEN, cpuEvent(ON_TIME.cpu[0])])).toBe(202);
    expect(await postWithKey(tenant, '/kept/stream_ingest', { table_name: 'readings', data: ROWS })).toBe(202);
    expect(await postWithKey(tenant, '/kept/stream_ingest', { table_name: 'readings', data: ROWS[0] })).toBe(422);
    await sendRound(tenant, AFTERWARDS);
    await sendRound(tenant, REPEATS);
    expect(await drained(tenant, ...KEPT, AFTERWARDS, REPEATS)).toMatchObject({
      cpu: { rejected: 1 },
      prices: { duplicates: 3 },
      taxi: { duplicates: 3 },
    });
    await expectBatchAnswers([...KEPT, AFTERWARDS]);
    expect(
      await itemsAt(tenant, `/v1/pipelines/cpu/windows?key=d2&to=${BASE_MS + 7 * MINUTE_MS}&limit=1`),
    ).toMatchObject([{ status: 'corrected' }]);
    expect(await itemsAt(tenant, '/v1/alerts')).toHaveLength(1);
  });
});
