// How long the aggregator takes to restore and to hand over, and what a flood does to its memory.
import { eventually, type TestTenant, type TidelineProcess } from '@tideline/testing';
import { benchmark, medians, note, type Cell } from '../harness/benchmark';
import { peakMb } from '../harness/usage';
import { withInput, type Input } from '../stream/input-topic';
import { withTenant } from '../stream/tideline-runs';
import { BASE_MS, steadyWorkload, valueOf, type Workload } from '../stream/workload';

const MINUTE_MS = 60_000;
const YEAR_MS = 365 * 86_400_000;
const PATIENCE = { timeoutMs: 900_000, intervalMs: 100 };

type Row = Record<string, Cell>;

/** Returns a metric of the process, summed over its partitions. */
async function metricOf(process: TidelineProcess, name: string): Promise<number> {
  const text = await (await fetch(`${await process.url('ops')}/metrics`)).text();
  return [...text.matchAll(new RegExp(`^${name}\\{.*\\} (\\S+)$`, 'gm'))].reduce(
    (sum, [, value]) => sum + Number(value),
    0,
  );
}

/**
 * Measures the time until the process is ready with this many keys open, which also checks that the whole state came
 * back.
 */
function holding(process: TidelineProcess, keys: (open: number) => boolean): Promise<void> {
  return eventually(async () => {
    const open = await metricOf(await process.ready(), 'tideline_open_series');
    if (!keys(open)) throw new Error(`${open} keys are open`);
  }, PATIENCE);
}

/** Runs one replica over the whole backlog, and passes it to the callback. */
function afterBacklog<T>(
  workload: Workload,
  use: (tenant: TestTenant, replica: TidelineProcess) => Promise<T>,
): Promise<T> {
  return withInput(workload, {}, ({ topic }: Input) =>
    withTenant({ topics: { events: topic } }, async (tenant) => {
      const replica = tenant.start('aggregator');
      const received = async (): Promise<boolean> =>
        !replica.isRunning || (await metricOf(replica, 'tideline_events_received_total')) === workload.events;
      await eventually(received, { ...PATIENCE, intervalMs: 1000 });
      if (!replica.isRunning) throw new Error(`the aggregator ended:\n${replica.stderr.slice(-2000)}`);
      return use(tenant, replica);
    }),
  );
}

async function secondsOf(work: Promise<unknown>): Promise<number> {
  const startMs = performance.now();
  await work;
  return (performance.now() - startMs) / 1000;
}

/** Each key has an event in every minute, so all of its panes are open. */
function recovery(keys: number, minutes: number, runs: number): Promise<Row> {
  return afterBacklog(steadyWorkload(keys * minutes, keys, MINUTE_MS), async (tenant, first) => {
    const measured = [];
    for (let replica = first; measured.length < runs;) {
      await replica.stop();
      const leaver = tenant.start('aggregator');
      const startToRestoredSeconds = await secondsOf(holding(leaver, (open) => open === keys));
      const stateMb = (await metricOf(leaver, 'tideline_state_bytes')) / 1e6;
      replica = tenant.start('aggregator');
      await holding(replica, (open) => open > 0);
      const [exitSeconds, handOverSeconds] = await Promise.all([
        secondsOf(leaver.stop('SIGTERM')),
        secondsOf(holding(replica, (open) => open === keys)),
      ]);
      measured.push({ stateMb, startToRestoredSeconds, exitSeconds, handOverSeconds });
    }
    return { keys, minutesOfHistory: minutes, ...medians(measured) };
  });
}

function flood(name: string, workload: Workload): Promise<Row> {
  return afterBacklog(workload, async (_tenant, replica) => ({
    flood: name,
    events: workload.events,
    counted: await metricOf(replica, 'tideline_events_counted_total'),
    earlyHandOvers: await metricOf(replica, 'tideline_early_hand_overs_total'),
    peakMb: peakMb(replica.pid),
  }));
}

benchmark(async ({ scale, runs, includes }) => {
  const [keys, events] = [Math.ceil(100_000 * scale), Math.ceil(2_000_000 * scale)];
  const [restores, floods]: Row[][] = [[], []];
  for (const minutes of includes('restore') ? [12, 36] : []) {
    note(`${keys} keys after ${minutes} minutes`);
    restores.push(await recovery(keys, minutes, runs));
  }
  if (includes('flood')) {
    const scattered = (i: number): number =>
      BASE_MS - Math.floor(((valueOf(i) + valueOf(i + events) / 100) / 100) * 5 * YEAR_MS);
    floods.push(await flood('a new key in every event', steadyWorkload(events, events)));
    floods.push(await flood('times scattered over five years', { ...steadyWorkload(events, 1000), timeOf: scattered }));
  }
  return { 'restore and hand-over (SIGTERM)': restores, floods };
});
