import type { WindowingSpec } from '@tideline/windowing';
import { seededRandom } from '@tideline/commons';
import { PaneSorter } from './pane-sorter';

const spec: WindowingSpec = {
  ...{ sizeMs: 30, slideMs: 20, delayMs: 0, latenessMs: 0, aggregates: [], dedupes: true },
  measures: [{ field: 'value', keepsValues: false }],
};

it.each([
  [300, 1],
  [3000, 5000],
  [30_000, 400_000],
  [30_000, Infinity],
])("sorts %d events by pane in runs of %d bytes, and keeps each key's order", (count, runBytes) => {
  const random = seededRandom(count);
  const events = Array.from({ length: count }, (_, identity) => ({
    key: [null, 'a', 'é', 'c'][Math.floor(random() * 4)],
    timeMs: Math.floor(random() * 200) - 100 + (random() < 0.01 ? 1e12 : 0),
    value: random() < 0.1 ? NaN : random(),
    identity,
  }));
  const sorter = new PaneSorter(spec, runBytes);
  for (const { value, ...event } of events) sorter.add({ ...event, values: Float64Array.of(value) });

  const panes: number[] = [];
  const sorted: string[] = [];
  const text = (paneMs: number, { key, timeMs, value, identity }: (typeof events)[0]) =>
    `${paneMs} ${key}|${timeMs} ${value} ${identity}`;
  for (const { paneMs, forEach } of sorter.panes()) {
    panes.push(paneMs);
    forEach((event) => sorted.push(text(paneMs, { ...event, value: event.values[0] })));
  }
  sorter.close();

  const paneOf = ({ timeMs }: { timeMs: number }) => Math.floor(timeMs / 10) * 10;
  const byCell = (lines: string[]) =>
    lines.toSorted((a, b) => a.split('|')[0].localeCompare(b.split('|')[0])).join('\n');
  expect(panes).toEqual([...new Set(events.map(paneOf))].sort((a, b) => a - b));
  expect(byCell(sorted)).toBe(byCell(events.map((event) => text(paneOf(event), event))));
});
