// All services on a million events, in order and shuffled. They cover 100 minutes, so shuffled they are nearly all too late.
import { seededRandom } from '@tideline/commons';
import { benchmark, type Cell, medians, note, repeat } from '../harness/benchmark';
import { withInput } from '../stream/input-topic';
import { runAllServices } from '../stream/tideline-runs';
import { steadyWorkload } from '../stream/workload';

type Rate = 'eventsPerCpuSecond' | 'eventsPerSecond';

function shuffled(count: number): Uint32Array {
  const random = seededRandom(1);
  const order = new Uint32Array(count);
  for (let i = 0; i < count; i++) {
    const j = Math.floor(random() * (i + 1));
    order[i] = order[j];
    order[j] = i;
  }
  return order;
}

benchmark(async ({ scale, runs }) => {
  const devices = Math.ceil(1000 * scale);
  const workload = steadyWorkload(devices * 1000, devices, 6000);
  const places = shuffled(workload.events);
  const rows: (Record<string, Cell> & Record<Rate, number>)[] = [];
  for (const [order, options] of Object.entries({
    'in order': {},
    shuffled: { order: (place: number) => places[place] },
  })) {
    note(order);
    const { cpuSeconds, wallSeconds, cassandraCpuSeconds, tooLate } = await withInput(
      workload,
      options,
      async (input) => medians(await repeat(runs, () => runAllServices(input))),
    );
    const [eventsPerCpuSecond, eventsPerSecond] = [workload.events / cpuSeconds, workload.events / wallSeconds];
    rows.push({
      order,
      tooLateShare: tooLate / workload.events,
      eventsPerCpuSecond,
      eventsPerSecond,
      cassandraCpuSeconds,
    });
  }
  const ratioOf = (figure: Rate): number => rows[1][figure] / rows[0][figure];
  return {
    medians: rows,
    ratios: [{ byCpu: ratioOf('eventsPerCpuSecond'), byWallTime: ratioOf('eventsPerSecond'), target: '>= 0.1' }],
  };
});
