// Tideline beside Flink and beside a consumer that only parses, on one backlog. Every output is checked.
import { benchmark, medians, note } from '../harness/benchmark';
import { type Input, withInput } from '../stream/input-topic';
import { runAggregator, runAllServices, type Usage } from '../stream/tideline-runs';
import { standardWorkload } from '../stream/workload';
import { runFlink, runParseOnly } from './peers';

type Figures = Usage & { stateBytes?: number; cassandraCpuSeconds?: number };

const WORKERS: Record<string, (input: Input) => Promise<Figures>> = {
  aggregator: (input) => runAggregator(input),
  'two-aggregators': (input) => runAggregator(input, 2),
  'all-services': runAllServices,
  'flink-tuned': (input) => runFlink(input, 'tuned', 1),
  'flink-tuned-parallel': (input) => runFlink(input, 'tuned', 2),
  'flink-plain': (input) => runFlink(input, 'plain', 1),
  'kafkajs-parse': runParseOnly,
};

benchmark(({ scale, runs, includes }) =>
  withInput(standardWorkload(scale), {}, async (input) => {
    const { events } = input.workload;
    const measured = new Map(
      Object.keys(WORKERS)
        .filter(includes)
        .map((name) => [name, [] as Figures[]]),
    );
    // The workers take turns, so that a slow minute on the machine affects all of them alike.
    for (let run = 1; run <= runs; run++) {
      for (const [name, all] of measured) {
        all.push(await WORKERS[name](input));
        note(`${name}, run ${run}: ${JSON.stringify(all.at(-1))}`);
      }
    }
    const median = new Map([...measured].map(([name, all]) => [name, medians(all as Required<Figures>[])]));
    const of = (name: string, figure: keyof Figures): number => median.get(name)?.[figure] ?? NaN;
    const tuned = ['flink-tuned', 'flink-tuned-parallel'].filter(includes);
    const bestTuned = (figure: keyof Figures): number =>
      tuned.length === 0 ? NaN : Math.min(...tuned.map((name) => of(name, figure)));
    const ratios: [string, number, string][] = [
      [
        'aggregator / tuned Flink, events per CPU-second',
        bestTuned('cpuSeconds') / of('aggregator', 'cpuSeconds'),
        '>= 2',
      ],
      [
        'aggregator / kafkajs-parse, events per CPU-second',
        of('kafkajs-parse', 'cpuSeconds') / of('aggregator', 'cpuSeconds'),
        '>= 1',
      ],
      [
        'all services / plain Flink, events per CPU-second',
        of('flink-plain', 'cpuSeconds') / of('all-services', 'cpuSeconds'),
        '>= 2',
      ],
      [
        'two aggregators / tuned Flink, wall time',
        of('two-aggregators', 'wallSeconds') / bestTuned('wallSeconds'),
        '<= 0.5',
      ],
      ['state written / bytes read', of('aggregator', 'stateBytes') / input.bytes, '< 1'],
    ];
    return {
      medians: [...median].map(
        ([worker, { cpuSeconds, wallSeconds, peakMb, brokerCpuSeconds, cassandraCpuSeconds = null }]) => {
          const eventsPerCpuSecond = events / cpuSeconds;
          return { worker, eventsPerCpuSecond, cpuSeconds, wallSeconds, peakMb, brokerCpuSeconds, cassandraCpuSeconds };
        },
      ),
      ratios: ratios.map(([measure, ratio, target]) => ({ measure, ratio, target })),
    };
  }),
);
