import { setTimeout as sleep } from 'node:timers/promises';
import type { Log } from '@tideline/messaging';
import { compact, keyOf, valueOf, type Workload } from './workload';

const STEP_MS = 20;

/**
 * Sends a workload's events at a steady rate. Just before each step is sent, `onSend` is called with its latest event
 * time.
 */
export async function feedLive(
  log: Log,
  topic: string,
  { events, deviceOf, timeOf }: Workload,
  perSecond: number,
  onSend?: (timeMs: number) => void,
): Promise<{ achievedPerSecond: number }> {
  const startMs = performance.now();
  for (let sent = 0; sent < events;) {
    const due = Math.min(events, sent + perSecond, Math.floor(((performance.now() - startMs) * perSecond) / 1000));
    const records = Array.from({ length: due - sent }, (_, n) => {
      const key = keyOf(deviceOf(sent + n));
      return { key, value: compact(key, timeOf(sent + n), valueOf(sent + n), sent + n) };
    });
    if (due > sent) onSend?.(timeOf(due - 1));
    await Promise.all([log.append(topic, records), sleep(STEP_MS)]);
    sent = due;
  }
  return { achievedPerSecond: events / ((performance.now() - startMs) / 1000) };
}
