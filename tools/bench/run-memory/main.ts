// The memory of `tideline run` at one and at ten million rows, over the same keys and time span.
import { benchmark, medians, repeat } from '../harness/benchmark';
import { cpuEvents, taxiTrips, writeInput } from './inputs';
import { measureRun, withFiles } from './measure';

benchmark(async ({ scale, runs, includes }) => {
  const table = [];
  for (const [pipeline, inputOf] of Object.entries({ cpu: cpuEvents, taxi: taxiTrips })) {
    if (!includes(pipeline)) continue;
    for (const rows of [Math.ceil(1e6 * scale), Math.ceil(1e7 * scale)]) {
      const usage = await withFiles(async (pathOf) => {
        writeInput(pathOf('input'), rows, inputOf(rows));
        return medians(await repeat(runs, () => measureRun(pipeline, pathOf('input'), rows, pathOf('output'))));
      });
      table.push({ pipeline, rows, ...usage, rowsPerCpuSecond: rows / usage.cpuSeconds });
    }
  }
  return { 'tideline run: cpu as NDJSON, taxi as shuffled CSV': table };
});
