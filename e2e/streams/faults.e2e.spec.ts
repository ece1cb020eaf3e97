import { describeIf, eventually, findProgram, hasServers } from '@tideline/testing';
import { differences, settledDifferences } from '../../tools/faults/checking/check';
import { shortPlanOf } from '../../tools/faults/plan';
import { Rig } from '../../tools/faults/rig/rig';
import { sharedServers } from '../../tools/faults/rig/servers';
import { suffer } from '../../tools/faults/run-seed';

const TIMEOUT_MS = 360_000;

describeIf(hasServers && findProgram('kcat') !== undefined, 'Kafka, Cassandra and kcat')('a short seed', () => {
  const plan = shortPlanOf(2);
  let rig: Rig;
  beforeAll(async () => void (rig = await Rig.start(plan, sharedServers)), TIMEOUT_MS);
  afterAll(() => rig?.destroy(), TIMEOUT_MS);

  const failingChecks = async () => [...new Set((await differences(rig)).map((line) => line.split(':')[0]))];

  it(
    'ends at the batch answer, though every worker is killed in a commit',
    async () => {
      await suffer(rig, plan, () => undefined);
      expect(await settledDifferences(rig, 120_000)).toEqual([]);
      expect(rig.workers.flatMap((worker) => worker.complaints())).toEqual([]);
    },
    TIMEOUT_MS,
  );

  it('fails the check when an event is doubled', async () => {
    await rig.stream.sabotage('double');
    await eventually(
      async () => {
        const { received } = await rig.tenant.query<{ received: number }>('/v1/pipelines/cpu/stats');
        expect(received).toBe(rig.stream.sent.cpu.length + 1);
        // A second copy of a trip is a duplicate, which only the counters show.
        const failing = (await failingChecks()).filter((name) => name !== 'cpu rankings');
        expect(failing).toEqual(['cpu counters', 'taxi counters', 'cpu windows', 'cpu subscriber']);
      },
      { intervalMs: 1000 },
    );
  });

  it('fails the check when an event is dropped, also where that evens out the counters', async () => {
    await rig.stream.sabotage('drop');
    const failing = await failingChecks();
    expect(failing).not.toContain('cpu counters');
    expect(failing).toEqual(
      expect.arrayContaining([
        'cpu windows',
        'cpu subscriber',
        'taxi counters',
        'taxi windows',
        'taxi rankings',
        'trips',
        'taxi subscriber',
      ]),
    );
  });
});
