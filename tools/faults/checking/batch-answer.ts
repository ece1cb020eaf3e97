import {
  CPU_SHAPE,
  nearestRank,
  type OracleEvent,
  type OracleWindow,
  oracleWindows,
  type TaxiAnswer,
  taxiOracle,
} from '@tideline/testing';
import type { PipelineName } from '../stream/known-stream';

/** The counters that must add up to `received`. */
export type Counters = Record<'received' | 'counted' | 'rejected' | 'filtered' | 'duplicates', number>;

export interface BatchAnswer {
  counters: Record<PipelineName, Counters>;
  cpuWindows: OracleWindow[];
  /** Maps each window's end to its keys, from the highest p95 down. */
  cpuRankings: Map<number, (string | null)[]>;
  taxi: TaxiAnswer;
}

/** The answer is computed from the text of the records alone: what the generator meant them to be plays no part. */
export function batchAnswer(sent: Record<PipelineName, readonly string[]>): BatchAnswer {
  const readings = sent.cpu.map(parsed).flatMap(readingOf);
  const cpuWindows = oracleWindows(readings, CPU_SHAPE);
  const cpuRankings = new Map<number, (string | null)[]>();
  // The windows are in the order of their keys, and the sort is stable, so ties stay in that order.
  for (const { endMs, key } of cpuWindows.toSorted((a, b) => nearestRank(b.values, 95) - nearestRank(a.values, 95))) {
    cpuRankings.set(endMs, [...(cpuRankings.get(endMs) ?? []), key]);
  }
  const taxi = taxiOracle(sent.taxi.map(parsed));
  const { received, rejected, duplicates } = taxi;
  const counters = {
    // `cpu` has no `dedupe`, so an event that was sent twice counts twice.
    cpu: {
      received: sent.cpu.length,
      counted: readings.length,
      rejected: sent.cpu.length - readings.length,
      filtered: 0,
      duplicates: 0,
    },
    taxi: { received, counted: taxi.trips.length, rejected, filtered: 0, duplicates },
  };
  return { counters, cpuWindows, cpuRankings, taxi };
}

function parsed(json: string): Record<string, unknown> | null {
  try {
    return JSON.parse(json);
  } catch {
    return null;
  }
}

function readingOf(record: Record<string, unknown> | null): OracleEvent[] {
  const { deviceId: key, timestamp: timeMs, cpuUsage: value } = record ?? {};
  const good = typeof key === 'string' && typeof timeMs === 'number' && typeof value === 'number' && value >= 0;
  return good ? [{ key, timeMs, value }] : [];
}
