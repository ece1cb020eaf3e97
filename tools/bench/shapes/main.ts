// The aggregator on inputs that are less kind than the standard job's, each as a share of the standard rate.
import { benchmark, type Cell, medians, note, repeat } from '../harness/benchmark';
import { type InputOptions, withInput } from '../stream/input-topic';
import { runAggregator } from '../stream/tideline-runs';
import { type Spelling, standardWorkload, steadyWorkload, type Workload } from '../stream/workload';

interface Shape extends InputOptions {
  workload?: (standard: Workload) => Workload;
  cpu?: object;
  target: number;
}

/** Three orders in turn, a space after every colon and comma, and two fields that no pipeline reads. */
const untidy: Spelling = (key, timeMs, value, i) => {
  const members = [
    `"deviceId": "${key}"`,
    `"timestamp": ${timeMs}`,
    `"cpuUsage": ${value}`,
    '"rack": "r7"',
    '"up": true',
  ];
  const turn = Math.floor(i / 7) % 3;
  return `{${[...members.slice(turn + 1), ...members.slice(0, turn + 1)].join(', ')}}`;
};

const SHAPES: Record<string, Shape> = {
  clean: { target: 1 },
  untidy: { spelling: untidy, target: 0.6 },
  lz4: { codec: 'lz4', target: 0.6 },
  zstd: { codec: 'zstd', target: 0.6 },
  'hour-window': {
    workload: (standard) => ({ ...standard, shape: { sizeMs: 3_600_000, slideMs: 60_000 } }),
    cpu: { window: { size: '1h' } },
    target: 0.5,
  },
  'many-devices': { workload: ({ events, devices }) => steadyWorkload(events, devices * 10), target: 0.5 },
  'hot-key': {
    workload: (standard) => ({ ...standard, deviceOf: (i) => (i % 2 === 0 ? 0 : (i >> 1) % standard.devices) }),
    target: 0.5,
  },
};

benchmark(async ({ scale, runs, includes }) => {
  const rows: Record<string, Cell>[] = [];
  let cleanRate = NaN;
  for (const [shape, { workload = (same: Workload) => same, cpu, target, ...options }] of Object.entries(SHAPES)) {
    if (!includes(shape)) continue;
    await withInput(workload(standardWorkload(scale)), options, async (input) => {
      note(shape);
      const { cpuSeconds, peakMb } = medians(await repeat(runs, () => runAggregator(input, 1, cpu)));
      const eventsPerCpuSecond = input.workload.events / cpuSeconds;
      if (shape === 'clean') cleanRate = eventsPerCpuSecond;
      rows.push({ shape, eventsPerCpuSecond, shareOfClean: eventsPerCpuSecond / cleanRate, target, peakMb });
    });
  }
  return { medians: rows };
});
