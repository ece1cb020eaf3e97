import { randomBytes } from 'node:crypto';
import { DAY_MS } from '@tideline/commons';
import { describeIf, hasServers, openTestTables, type TestTables } from '@tideline/testing';
import { migrateWorkflowTables, ReportCopies, type WorkflowRun, runId, RunStore, StartTimes, TRIGGERS } from '.';

function runAt(
  timeMs: number,
  trigger: WorkflowRun['trigger'],
  status: 'pending' | 'succeeded' = 'pending',
): WorkflowRun {
  const steps = [{ name: 'report' as const, status, attempts: 0, finishedAt: null, error: null }];
  const createdAt = new Date(timeMs).toISOString();
  return {
    id: runId(timeMs, trigger),
    trigger,
    name: 'a',
    createdAt,
    status: 'running',
    alert: null,
    steps,
    report: null,
  };
}

for (const backEnd of ['embedded', 'cassandra'] as const) {
  describeIf(backEnd === 'embedded' || hasServers, 'Cassandra')(`the workflow tables (${backEnd})`, () => {
    let opened: TestTables;
    beforeAll(() => migrateWorkflowTables((opened = openTestTables(backEnd)).tables));
    afterAll(() => opened.dispose());

    it('page through the runs of both triggers and many days, and keep a run from going back', async () => {
      const store = new RunStore(opened.tables);
      const runs = [0, 0.01, 0.02, 1, 9, 9.01, 28].map((days, i) => runAt(Date.now() - days * DAY_MS, TRIGGERS[i % 2]));
      await store.put(runs);
      const listed: WorkflowRun[] = [];
      for (let page = 0; page < 5; page++) listed.push(...(await store.newest(TRIGGERS, 2, listed.at(-1)?.id)));
      expect(listed).toEqual(runs);
      expect(await store.newest(['schedule'], 100)).toEqual(runs.filter(({ trigger }) => trigger === 'schedule'));

      const done = runAt(Date.parse(runs[1].createdAt), 'schedule', 'succeeded');
      await store.put([done]);
      await store.put([runs[1]]);
      expect(await store.get(done.id)).toEqual(done);
    });

    it('keep two copies of a large report apart', async () => {
      const copies = new ReportCopies(opened.tables);
      const bodies = [randomBytes(1_500_000), randomBytes(300_000)];
      const names = await Promise.all(bodies.map((body) => copies.put('run', body)));
      for (const [i, name] of names.entries()) {
        const chunks: Buffer[] = [];
        for await (const chunk of copies.read('run', name)) chunks.push(chunk);
        expect(Buffer.concat(chunks).equals(bodies[i])).toBe(true);
      }
    });

    it('keep a start time until its subject is no longer declared', async () => {
      const times = new StartTimes(opened.tables);
      const now = jest.spyOn(Date, 'now');
      const firstMs = Date.now();
      now.mockReturnValue(firstMs);
      await times.declare(['kept', 'dropped']);
      now.mockReturnValue(firstMs + 5);
      await times.declare(['kept']);
      expect([await times.of('kept'), await times.of('dropped')]).toEqual([firstMs, firstMs + 5]);
      now.mockRestore();
    });
  });
}
