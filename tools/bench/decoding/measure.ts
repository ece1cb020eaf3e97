import { seededRandom } from '@tideline/commons';
import { parseConfig } from '@tideline/config';
import { codeOf } from '@tideline/extensions';
import { compilePipelines, type Pipeline, RejectionWriter } from '@tideline/pipelines';
import { taxi } from '@tideline/taxi';
import { tripSource } from '@tideline/taxi/generator';
import { traffic } from '@tideline/traffic';
import type { BenchOptions, Cell } from '../harness/benchmark';

const RECORDS = 100_000;
const ROUNDS = 30;
const START_MS = Date.parse('2024-01-01T00:00:00Z');

const random = seededRandom(1);
const reading = (i: number, devices = 2500): object => ({
  deviceId: `device-${i % devices}`,
  timestamp: START_MS + i,
  cpuUsage: Math.round(random() * 100_000) / 1000,
});
const changed = (i: number, change: object): string => JSON.stringify({ ...reading(i), ...change });
const spaced = (i: number, shuffle: boolean): string => {
  const members = Object.entries({ region: 'eu-west', ...reading(i) })
    .map(([name, value], at) => ({ text: `"${name}": ${JSON.stringify(value)}`, by: shuffle ? random() : -at }))
    .sort((a, b) => a.by - b.by);
  return `{${members.map(({ text }) => text).join(', ')}}`;
};
const window = { sizeMs: 1_200_000, slideMs: 300_000, delayMs: 600_000, latenessMs: 0 };
const trips = traffic(tripSource({ seed: 1, ratePerSecond: 10 }), { fromMs: START_MS, window });

const SHAPES: { name: string; pipeline?: string; broken?: true; record(i: number): string }[] = [
  { name: 'clean', record: (i) => JSON.stringify(reading(i)) },
  { name: '100,000 keys', record: (i) => JSON.stringify(reading(i, 100_000)) },
  { name: 'reordered, spaces, unknown field', record: (i) => spaced(i, false) },
  { name: 'the same, a new order each time', record: (i) => spaced(i, true) },
  { name: 'ISO time', record: (i) => changed(i, { timestamp: new Date(START_MS + i) }) },
  { name: '17 digits', record: (i) => changed(i, { cpuUsage: random() * 100 }) },
  { name: 'cut short', broken: true, record: (i) => JSON.stringify(reading(i)).slice(0, 40) },
  { name: 'not a number', broken: true, record: (i) => changed(i, { cpuUsage: `${i % 100}%` }) },
  { name: 'in the future', broken: true, record: (i) => changed(i, { timestamp: 1e13 + i }) },
  { name: 'taxi trip', pipeline: 'taxi', record: () => trips.next().value.json },
];

/** Returns the time for each record in the quickest round, since a busy machine only ever adds time. */
function nsEach(count: number, handle: (i: number) => unknown): number {
  let bestMs = Infinity;
  for (let round = 0; round < ROUNDS; round++) {
    const startMs = performance.now();
    for (let i = 0; i < count; i++) handle(i);
    bestMs = Math.min(bestMs, performance.now() - startMs);
  }
  return Math.round((bestMs * 1e6) / count);
}

export function measure({ scale, includes }: BenchOptions): Record<string, Cell>[] {
  const count = Math.round(RECORDS * scale);
  const pipelines = compilePipelines(parseConfig({}, [taxi]), codeOf([taxi]));
  const nowMs = Date.now();

  return SHAPES.filter(({ name }) => includes(name)).map(({ name, pipeline: pipelineName = 'cpu', broken, record }) => {
    const records = Array.from({ length: count }, (_, i) => Buffer.from(record(i)));
    const bytes = Buffer.concat(records);
    const starts = new Int32Array(count + 1);
    records.forEach(({ length }, i) => (starts[i + 1] = starts[i] + length));
    const pipeline = pipelines.get(pipelineName) as Pipeline;
    const decoder = pipeline.createDecoder();
    let rejected = 0;
    const sink = { add: () => rejected++, addRange: () => rejected++ };
    const writer = new RejectionWriter(pipeline, sink, 0);

    const decodeNs = nsEach(count, (i) => {
      if (decoder.decode(bytes, starts[i], starts[i + 1], nowMs) !== 'rejected') return;
      writer.write(decoder, bytes, starts[i], starts[i + 1], i, nowMs);
    });
    if (rejected !== (broken ? ROUNDS * count : 0))
      throw new Error(`${name}: ${rejected} rejected (${decoder.reason})`);
    const parse = (i: number): unknown => JSON.parse(bytes.toString('utf8', starts[i], starts[i + 1]));
    return { shape: name, decodeNs, jsonParseNs: broken ? null : nsEach(Math.ceil(count / 10), parse) };
  });
}
