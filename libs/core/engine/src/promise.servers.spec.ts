import { seededRandom } from '@tideline/commons';
import { migrateResultTables, PaneStore } from '@tideline/results';
import {
  describeIf,
  figureDifferences,
  hasServers,
  openTestTables,
  oracleWindows,
  revisionFaults,
  windowDifferences,
} from '@tideline/testing';
import { Figures } from '@tideline/windowing';
import { Simulation, SIMULATION_START_MS } from '../test/simulation';

const BASE_MS = Date.UTC(2024, 0, 1);
const SHAPES = [
  [10_000, 10_000],
  [10_000, 2000],
  [1600, 700],
  [6000, 4000],
];

/** A pipeline and a hostile stream for it, with what a batch job would make of that stream. */
function scenario(seed: number) {
  const random = seededRandom(seed);
  const pick = <T>(items: T[]) => items[Math.floor(random() * items.length)];
  const [sizeMs, slideMs] = pick(SHAPES);
  const [keyed, dedupes, partitions] = [random() < 0.75, random() < 0.5, pick([1, 2, 3])];
  const settings = {
    fields: { k: 'string', t: { type: 'time', unit: 'ms' }, v: 'number' },
    key: keyed ? 'k' : null,
    time: 't',
    window: {
      size: `${sizeMs}ms`,
      slide: `${slideMs}ms`,
      delay: pick(['0s', '1s']),
      lateness: pick(['0s', '3s', '20s']),
    },
    aggregates: {
      min: 'min(v)',
      max: 'max(v)',
      sum: 'sum(v)',
      mean: 'mean(v)',
      p50: 'percentile(v, 50)',
      p99: 'percentile(v, 99)',
    },
    where: 'v != 13',
    dedupe: dedupes ? ['v'] : null,
    refresh: pick(['100ms', '1h']),
    maxState: pick(['128MB', '128MB', '20kB']),
    partitions,
  };
  const misplacedShare = pick([0, 0.05, 1]);
  const [keys, stepMs] = [pick([1, 3, 12]), pick([2, 60])];
  const expected = { received: 0, counted: 0, rejected: 0, filtered: 0, duplicates: 0 };
  const [records, events, seen] = [[], [], new Set()];
  const made = [];
  for (let i = 0; i < 1500; i++) {
    const roll = random();
    const behindMs = roll < 0.7 ? 0 : roll < 0.85 ? random() * 4000 : roll < 0.995 ? random() * 60_000 : -86_400_000;
    const fresh = {
      k: `k${Math.floor(random() * keys)}`,
      t: Math.round(BASE_MS + i * stepMs - behindMs),
      v: pick([0, 0, 13, random() * 100]),
    };
    const event = made.length > 0 && random() < 0.1 ? pick(made) : fresh;
    made.push(event);
    const broken =
      random() < 0.04 &&
      pick(['{"k":', '', '{"k":"a","t":{},"v":1}', `{"k":"a","t":${SIMULATION_START_MS + 1e8},"v":1}`]);
    const key = keyed ? event.k : null;
    records.push({
      key,
      text: broken === false ? JSON.stringify(event) : broken,
      misplaced: !keyed || random() < misplacedShare,
    });
    const identity = `${key} ${event.t} ${event.v}`;
    const fate =
      broken !== false
        ? 'rejected'
        : event.v === 13
          ? 'filtered'
          : dedupes && seen.has(identity)
            ? 'duplicates'
            : 'counted';
    expected.received++;
    expected[fate]++;
    if (fate !== 'counted') continue;
    seen.add(identity);
    events.push({ key, timeMs: event.t, value: event.v });
  }
  return { settings, records, events, expected, shape: { sizeMs, slideMs, aggregates: settings.aggregates } };
}

for (const [backEnd, seeds] of [
  ['embedded', Number(process.env.PROMISE_SEEDS ?? 40)],
  ['cassandra', 4],
] as const) {
  describeIf(backEnd === 'embedded' || hasServers, 'Cassandra')(`the promise, under crashes (${backEnd})`, () => {
    let store;
    const totals = { crashes: 0, late: 0, tooLate: 0, corrected: 0, routed: 0, duplicates: 0, earlyHandOvers: 0 };
    beforeAll(() => migrateResultTables((store = openTestTables(backEnd)).tables));
    afterAll(() => store.dispose());

    it.each(Array.from({ length: seeds }, (_, i) => i + 1))('holds for seed %i', async (seed) => {
      const { settings, records, events, expected, shape } = scenario(seed);
      const simulation = new Simulation(`p${seed}`, settings, store.tables, {
        seed,
        crashShare: 0.05,
        fullAt: seed % 2 ? 25 : 10_000,
      });
      const { random, workers, pipeline } = simulation;
      for (const { key, text, misplaced } of records) {
        simulation.send(misplaced ? Math.floor(random() * settings.partitions) : simulation.partitionOf(key), text);
        if (random() > 0.1) continue;
        simulation.nowMs += Math.floor(random() ** 4 * 4000);
        await simulation.step(workers[Math.floor(random() * workers.length)], 1 + Math.floor(random() * 200));
      }
      await simulation.drain();
      await simulation.wait(10_000);

      // Every record has one fate, and every window is the batch answer within 10 s of the stream's end.
      const { counters, results } = simulation;
      const rejected = counters.deserializationErrors + counters.processingErrors;
      expect({ ...counters, rejected }).toMatchObject(expected);
      expect(simulation.log.json('demo.errors')).toHaveLength(expected.rejected);
      expect(windowDifferences(results, oracleWindows(events, shape))).toEqual([]);
      expect(revisionFaults(results)).toEqual([]);
      expect(counters.outputEvents).toBe(results.length);

      // A window never goes back to an earlier status.
      const order = ['partial', 'complete', 'corrected'];
      const reached = new Map();
      const backwards = results.filter(({ key, windowEnd, status }) => {
        const before = reached.get(`${key} ${windowEnd}`) ?? 0;
        return reached.set(`${key} ${windowEnd}`, order.indexOf(status)) && order.indexOf(status) < before;
      });
      expect(backwards).toEqual([]);

      // The stored panes hold every event once.
      for (const key of new Set(events.map((event) => event.key))) {
        const { cell } = await new PaneStore(store.tables, pipeline).total(key);
        const { count, values } = new Figures(pipeline.windowing).compute([cell], 0, 1);
        const figures = Object.fromEntries(pipeline.windowing.aggregates.map(({ name }, i) => [name, values[i]]));
        const sorted = events.flatMap((event) => (event.key === key ? event.value : [])).sort((a, b) => a - b);
        expect(figureDifferences({ ...figures, count }, sorted, shape.aggregates)).toEqual([]);
      }
      for (const name of Object.keys(totals)) totals[name] += name === 'crashes' ? simulation.crashes : counters[name];
    });

    if (backEnd === 'embedded') {
      it('was put through every kind of trouble', () => {
        for (const total of Object.values(totals)) expect(total).toBeGreaterThan(10);
      });
    }
  });
}
