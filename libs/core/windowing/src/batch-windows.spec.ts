import { seededRandom } from '@tideline/commons';
import { oracleWindows, windowDifferences } from '@tideline/testing';
import { BatchWindows } from './batch-windows';
import { gridOf } from './shapes/window-shapes';

it.each([
  [60, 60],
  [50, 10],
  [16, 7],
])('writes each window of size %i and slide %i once, by end and then key', (sizeMs, slideMs) => {
  const random = seededRandom(sizeMs);
  const spec = {
    sizeMs,
    slideMs,
    delayMs: 0,
    latenessMs: 0,
    dedupes: true,
    measures: [{ field: 'v', keepsValues: true }],
    aggregates: [
      { name: 'sum', kind: 'sum' as const, measure: 0 },
      { name: 'p50', kind: 'percentile' as const, measure: 0, percent: 50 },
    ],
  };
  const events = Array.from({ length: 400 }, (_, i) => ({
    key: `k${Math.floor(random() * 12)}`,
    timeMs: Math.floor(random() * 300) - 150 + (i % 4) * 1e11,
    value: i,
  }));
  const windows = new BatchWindows('p', spec);
  const lines = [];
  for (const { key, timeMs, value } of events.toSorted((a, b) => a.timeMs - b.timeMs)) {
    lines.push(...windows.advanceTo(gridOf(spec).paneOf(timeMs)));
    const event = { key, keyHint: 0, timeMs, identity: value, values: Float64Array.of(value) };
    expect([windows.add(event), windows.add(event)]).toEqual([true, false]);
  }
  const results = [...lines, ...windows.advanceTo(Infinity)].map((line) => JSON.parse(line));
  const expected = oracleWindows(events, { ...spec, aggregates: { sum: 'sum(v)', p50: 'percentile(v, 50)' } });
  expect(windowDifferences(results, expected)).toEqual([]);
  expect(results.map(({ key, windowEnd }) => [Date.parse(windowEnd), key])).toEqual(
    expected.map(({ key, endMs }) => [endMs, key]),
  );
});
