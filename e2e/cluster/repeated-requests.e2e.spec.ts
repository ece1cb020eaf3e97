import { cpuEvent, drainedStats, type OracleEvent, startTenant, type TestTenant } from '@tideline/testing';
import { readings, requireBatchAnswer } from './pipeline-fixture';

describe('events over HTTP', () => {
  let tenant: TestTenant;
  const total = {
    fields: { at: 'time', id: 'string', v: 'number' },
    time: 'at',
    dedupe: ['id'],
    window: { size: '1m' },
    aggregates: { total: 'sum(v)' },
  };
  beforeAll(async () => (tenant = await startTenant({ backEnd: 'embedded', config: { pipelines: { total } } })));
  afterAll(() => tenant?.destroy());

  async function post(key: string, events: OracleEvent[]) {
    const response = await fetch(`${tenant.ingestionUrl}/v1/pipelines/cpu/events`, {
      method: 'POST',
      headers: { 'content-type': 'application/json', 'idempotency-key': key },
      body: JSON.stringify(events.map(cpuEvent)),
    });
    expect(response.status).toBe(202);
  }

  it('count once when a request is repeated after a rescale, and in full when one event differs', async () => {
    const eight = readings(8).map((event, index) => ({ ...event, key: `d${index}` }));
    await post('k', eight);
    await requireBatchAnswer(tenant, 'cpu', eight);
    await tenant.processes('up')[0].stop();
    expect(await tenant.run(['rescale', 'cpu', '--partitions', '7'])).toMatchObject({ code: 0 });
    await tenant.start('up').ready();
    const changed = eight.with(3, { ...eight[3], value: 99 });
    for (const events of [eight, changed, changed]) await post('k', events);
    await requireBatchAnswer(tenant, 'cpu', [...eight, ...changed]);
  }, 300_000);

  it('keep the first of their copies in a pipeline without a key', async () => {
    const copies = (v: number) =>
      Array.from({ length: 3000 }, (_, id) => ({ at: '2024-01-01T00:00:01Z', id: `e${id}`, v }));
    await tenant.send('total', [...copies(1), ...copies(100)]);
    expect(await drainedStats(tenant, 'total', 6000)).toMatchObject({ duplicates: 3000 });
    expect(await tenant.query('/v1/pipelines/total/windows')).toMatchObject({ items: [{ count: 3000, total: 3000 }] });
  });
});
