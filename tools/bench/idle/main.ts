// The CPU of a tenant that has had events and now has none, as a process for each service and as one.
// Cases for --only: 6, 1 (processes).
import { setTimeout as sleep } from 'node:timers/promises';
import { cpuEvent, drainedStats } from '@tideline/testing';
import { benchmark } from '../harness/benchmark';
import { cpuSeconds, peakMb } from '../harness/usage';
import { ALL_SERVICES, withTenant } from '../stream/tideline-runs';
import { BASE_MS, keyOf } from '../stream/workload';

/** V8 shrinks the heap of a process that has gone quiet, once, within about two minutes. */
const SETTLE_MS = 120_000;

benchmark(async ({ scale, includes }) => {
  const rows = [];
  for (const services of [ALL_SERVICES, ['up']].filter(({ length }) => includes(`${length}`))) {
    const row = await withTenant({}, async (tenant) => {
      const pids = (await Promise.all(services.map((service) => tenant.start(service).ready()))).map(({ pid }) => pid);
      const events = Array.from({ length: 1000 }, (_, i) =>
        cpuEvent({ key: keyOf(i % 50), timeMs: BASE_MS + i * 1000, value: 1 }),
      );
      await tenant.send('cpu', events);
      await drainedStats(tenant, 'cpu', events.length);
      await sleep(SETTLE_MS);
      const [before, seconds] = [cpuSeconds(...pids), 60 * scale];
      await sleep(seconds * 1000);
      const percentOfCore = ((cpuSeconds(...pids) - before) / seconds) * 100;
      return {
        processes: pids.length,
        percentOfCore,
        target: '< 3',
        memoryMb: pids.reduce<number>((sum, pid) => sum + peakMb(pid), 0),
      };
    });
    rows.push(row);
  }
  return { idle: rows };
});
