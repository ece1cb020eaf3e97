import type { Log } from '@tideline/messaging';
import { CPU_SHAPE, figureDifferences } from '@tideline/testing';
import { keyOf, valueOf, type Workload } from './workload';

const FIGURES = ['count', ...Object.keys(CPU_SHAPE.aggregates)];

export interface Result {
  key: string | null;
  windowEnd: string;
  count: number;
}

/**
 * Holds results by key and then by window end. Of several revisions, the one with the most events is kept, since Flink
 * does not number them.
 */
export class Results {
  readonly byKey = new Map<string | null, Map<number, Result>>();
  published = 0;

  static async onTopic(log: Log, topic: string): Promise<Results> {
    const results = new Results();
    for await (const { records } of log.tail(topic, { from: 'start', untilEnd: true })) {
      while (records.next())
        results.add(JSON.parse(records.bytes.toString('utf8', records.valueStart, records.valueEnd)));
    }
    return results;
  }

  add(result: Result): void {
    const windows = this.byKey.get(result.key) ?? new Map<number, Result>();
    const endMs = Date.parse(result.windowEnd);
    if (result.count >= (windows.get(endMs)?.count ?? 0)) windows.set(endMs, result);
    this.byKey.set(result.key, windows);
    this.published++;
  }
}

/** Throws unless the results are exactly the workload's windows, each equal to the batch answer. */
export function checkResults(results: Results, workload: Workload): void {
  const { sizeMs, slideMs } = workload.shape;
  let devices = 0;
  for (const [device, events] of eventsByDevice(workload).entries()) {
    if (events.length === 0) continue;
    devices++;
    const found = results.byKey.get(keyOf(device)) ?? new Map<number, Result>();
    const values = Float64Array.from(events, valueOf);
    let [from, to, windows, sorted] = [0, 0, 0, [] as number[]];
    for (let endMs = (Math.floor(workload.timeOf(events[0]) / slideMs) + 1) * slideMs; ; endMs += slideMs) {
      const before = `${from} ${to}`;
      while (to < events.length && workload.timeOf(events[to]) < endMs) to++;
      while (from < to && workload.timeOf(events[from]) < endMs - sizeMs) from++;
      if (from === events.length) break;
      if (from === to) continue;
      if (before !== `${from} ${to}`) sorted = Array.from(values.slice(from, to).sort());
      const result = (found.get(endMs) ?? {}) as Record<string, unknown>;
      const [difference] = figureDifferences(
        Object.fromEntries(FIGURES.map((name) => [name, result[name]])),
        sorted,
        CPU_SHAPE.aggregates,
      );
      if (difference) throw new Error(`${keyOf(device)} to ${new Date(endMs).toISOString()}: ${difference}`);
      windows++;
    }
    if (found.size !== windows) throw new Error(`${keyOf(device)} has ${found.size} windows, not ${windows}`);
  }
  if (results.byKey.size !== devices) throw new Error(`there are ${results.byKey.size} keys, not ${devices}`);
}

function eventsByDevice({ events, devices, deviceOf }: Workload): number[][] {
  const lists = Array.from({ length: devices }, (): number[] => []);
  for (let i = 0; i < events; i++) lists[deviceOf(i)].push(i);
  return lists;
}
