// The memory of `tideline run` at one and at ten million rows, over the same keys and time span.
import { benchmark, medians } from '../harness/benchmark';
import { cpuEvents, taxiTrips, writeInput } from './inputs';
import { measureRun, withFiles } from './measure';

benchmark(async ({ scale, runs, includes }) => {
  const cases = Object.entries({ cpu: cpuEvents, taxi: taxiTrips }).filter(([pipeline]) => includes(pipeline));
  const table = cases.flatMap(([pipeline, inputOf]) =>
    [Math.ceil(1e6 * scale), Math.ceil(1e7 * scale)].map((rows) =>
      withFiles((pathOf) => {
        writeInput(pathOf('input'), rows, inputOf(rows));
        const usage = medians(
          Array.from({ length: runs }, () => measureRun(pipeline, pathOf('input'), rows, pathOf('output'))),
        );
        return { pipeline, rows, ...usage, rowsPerCpuSecond: rows / usage.cpuSeconds };
      }),
    ),
  );
  return { 'tideline run: cpu as NDJSON, taxi as shuffled CSV': table };
});
