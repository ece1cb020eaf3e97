import { parseConfig, type PipelineInput } from '@tideline/config';
import type { Pipeline } from '../pipeline';
import { compilePipelines } from './compile-pipelines';

function cpu(overrides: object, others: Record<string, PipelineInput> = {}): Pipeline {
  return compilePipelines(parseConfig({ pipelines: { cpu: overrides, ...others } })).get('cpu')!;
}

const many = <T>(count: number, value: (i: number) => T): Record<string, T> =>
  Object.fromEntries(Array.from({ length: count }, (_, i) => [`f${i}`, value(i)]));
const other: PipelineInput = { fields: { t: 'time' }, time: 't', window: { size: '1m' } };

describe('compilePipelines', () => {
  it('compiles cpu', () => {
    const pipelines = compilePipelines(parseConfig({}));
    expect([...pipelines.keys()]).toEqual(['cpu']);
    expect(pipelines.get('cpu')).toMatchObject({
      service: 'aggregator',
      keyed: true,
      topics: { events: 'demo.cpu' },
      windowing: {
        sizeMs: 300_000,
        slideMs: 60_000,
        measures: [{ field: 'cpuUsage', keepsValues: true }],
        aggregates: expect.arrayContaining([{ name: 'p95', kind: 'percentile', measure: 0, percent: 95 }]),
        dedupes: false,
      },
    });
  });

  it.each<[object, string]>([
    [{ key: 'device' }, 'key: there is no field "device"; the fields are deviceId, timestamp, cpuUsage'],
    [{ time: 'cpuUsage' }, 'time: cpuUsage must have the type time'],
    [{ dedupe: ['id'] }, 'dedupe: there is no field "id"'],
    [{ aggregates: { a: 'avg(cpuUsage)' } }, 'aggregates.a: expected min(field)'],
    [{ aggregates: { a: 'sum(cpu)' } }, 'aggregates.a: there is no field "cpu"'],
    [{ aggregates: { a: 'sum(deviceId)' } }, 'aggregates.a: deviceId is a string'],
    [{ aggregates: { a: 'percentile(cpuUsage, 101)' } }, 'aggregates.a: a percentile lies from 0 to 100'],
    [{ aggregates: { status: 'sum(cpuUsage)' } }, 'aggregates.status: every result has a "status" already'],
    [{ fields: many(16, () => 'number'), aggregates: many(16, (i) => `sum(f${i})`) }, 'aggregates: they read 17'],
    [{ rankBy: 'p90' }, 'rankBy: there is no aggregate "p90"'],
    [{ where: 'cpuUsage >' }, 'where: Unexpected token'],
    [{ where: 'cpu > 1' }, 'where: Unknown variable: cpu'],
    [{ where: 'cpuUsage * 2' }, 'where: gives a double, not a bool'],
    [{ derive: { a: 'deviceId * 2' } }, 'derive.a: no such overload'],
    [{ derive: { a: '[1]' } }, 'derive.a: gives a list'],
    [{ derive: { a: 'b', b: 'a' } }, 'derive.b: it depends on itself: a -> b -> a'],
    [{ derive: { cpuUsage: '1' } }, 'derive.cpuUsage: a field has this name already'],
    [{ timezone: 'Mars/Olympus' }, 'timezone: "Mars/Olympus" is not an IANA time zone'],
    [{ window: { slide: '6m' } }, 'window.slide: 6m is longer than the size of 5m'],
    [{ window: { size: '2d', slide: '1s' } }, 'window.slide: 2d sliding by 1s puts an event in more than'],
    [{ window: { slide: '60001ms' } }, 'window.slide: 5m and 60001ms share only steps of 1ms'],
    [{ retention: '1m' }, 'retention: is shorter than a window'],
    [{ fields: { cpuUsage: { default: -1 } } }, 'fields.cpuUsage.default: cpuUsage is -1, below its min of 0'],
    [{ fields: { cpuUsage: { codes: { idle: 'low' } } } }, 'fields.cpuUsage.codes.idle: cpuUsage is "low"'],
    [{ fields: { cpuUsage: { max: -1 } } }, 'fields.cpuUsage.min: is above the max'],
    [{ fields: { cpuUsage: { unit: 's' } } }, 'fields.cpuUsage.unit: only a time has one'],
    [{ fields: { deviceId: { min: 1 } } }, 'fields.deviceId.min: only a number has one'],
    [{ topics: { results: 'demo.cpu' } }, 'topics.results: demo.cpu is already the events topic of cpu'],
    [{ topics: { results: 'demo.cpu.answers' } }, 'topics.results: demo.cpu.answers is already the answers topic'],
    [{ topics: { events: 'demo.cpu.rules-state' } }, 'topics.events: demo.cpu.rules-state is already'],
    [
      { topics: { events: 'demo.cpu.forward-events-state' } },
      'topics.events: demo.cpu.forward-events-state is already',
    ],
    [{ topics: { events: 'demo.alerts.state' } }, "topics.events: demo.alerts.state is already the tenant's"],
    [{ topics: { events: 'demo_errors' } }, "topics.events: demo_errors is already the tenant's errors topic (Kafka"],
  ])('refuses a mistake with its path (%#)', (overrides, mistake) => {
    expect(() => cpu(overrides)).toThrow(`pipelines.cpu.${mistake}`);
  });

  it('names every mistake at once', () => {
    expect(() => cpu({ key: 'a', rankBy: 'b' }, { x: { ...other, time: 'c' } })).toThrow(/rankBy.*key.*x\.time/s);
  });

  it.each(['cpu_results', 'cpu_answers', 'alerts_state'])(
    'refuses the name %s, whose topic Kafka takes for another',
    (name) => {
      expect(() => cpu({}, { [name]: other })).toThrow(`pipelines.${name}: demo.${name} is already`);
    },
  );

  it('lets two pipelines read the same events', () => {
    expect(cpu({}, { hourly: { ...other, topics: { events: 'demo.cpu' } } }).topics.events).toBe('demo.cpu');
  });
});

describe('the fingerprint', () => {
  it('stays the same from one release to the next', () => {
    expect(cpu({}).fingerprint).toBe('245099c80827d9de57c65dcc4d4351ec');
  });

  it('ignores tuning', () => {
    const tuning = { maxFuture: '1d', retention: '7d', refresh: '1s', commitInterval: '1s', maxState: '1GB' };
    const layout = { window: { delay: '1m', lateness: 0 }, partitions: 8, topics: { events: 'iot' } };
    expect(cpu({ ...tuning, ...layout }).fingerprint).toBe(cpu({}).fingerprint);
  });

  it('ignores how the input is spelled', () => {
    const fields = {
      deviceId: { from: ['host', 'meta.id'] },
      cpuUsage: { codes: { idle: 0 } },
      timestamp: { unit: 's' },
    };
    expect(cpu({ fields, dateOrder: 'day-first' }).fingerprint).toBe(cpu({}).fingerprint);
  });

  it('and the order of measures ignore how the settings are written', () => {
    const first = cpu({ fields: { a: 'number', b: 'number' }, aggregates: { x: 'sum(b)', y: 'sum(a)' } });
    const second = cpu({ aggregates: { y: 'sum( a )', x: 'sum(b)' }, fields: { b: { type: 'number' }, a: 'number' } });
    expect([second.fingerprint, second.windowing.measures]).toEqual([first.fingerprint, first.windowing.measures]);
  });

  it('changes with whatever gives state its meaning', () => {
    const changes = [
      ...[{}, { key: null }, { window: { size: '6m' } }, { window: { slide: '30s' } }, { rankBy: 'max' }],
      ...[{ aggregates: { p95: 'percentile(cpuUsage, 96)' } }, { derive: { a: '1' } }, { where: 'true' }],
      ...[{ dedupe: [] }, { dedupe: ['cpuUsage'] }, { timezone: 'Asia/Tokyo' }],
      ...[{ type: 'integer' }, { optional: true }, { default: 0 }, { min: 1 }, { max: 100 }].map((cpuUsage) => ({
        fields: { cpuUsage },
      })),
    ];
    expect(new Set(changes.map((change) => cpu(change).fingerprint)).size).toBe(changes.length);
  });
});
