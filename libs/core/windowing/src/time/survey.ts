import { BEFORE_TIME_MS } from '../shapes/grid';
import { WITNESSES } from './event-clock';
import { liveAmong, RECENT_EVENTS, type RecentSample, SIMULTANEOUS_MS } from './recent-events';

/** A source is `lagging` while records wait for it, and `quiet` once it has read them all and no more are coming. */
export const SOURCE_PHASES = ['lagging', 'active', 'quiet'] as const;
export type SourcePhase = (typeof SOURCE_PHASES)[number];

/** What a task tells the others about the events of its input partition, its source. */
export interface SourceSample extends RecentSample {
  phase: SourcePhase;
  trustedMs: number;
}

/** What the last 1,000 events of a whole pipeline show. */
export interface Survey {
  /** Whether most of them were live. */
  live: boolean;
  /** The time that the live ones usually took to arrive. Never negative. */
  transitMs: number;
  /** The latest time that ten of them have reached, and that no lagging source has yet to read up to. */
  trustedMs: number;
  /** Each source's share of them. */
  shares: number[];
  lastArrivalMs: number;
}

/** A source with less than this share of the events could consist of wrong clocks alone. */
export const MINOR_SHARE = WITNESSES / RECENT_EVENTS;

export function surveyOf(samples: readonly SourceSample[]): Survey {
  const lastArrivalMs = Math.max(...samples.map(lastArrivalOf));
  const counts = recentCounts(samples, lastArrivalMs);
  const total = sumOf(counts);
  const events = counts.map((count) => (total <= RECENT_EVENTS ? count : Math.round((count * RECENT_EVENTS) / total)));
  const live = samples.map((sample, source) => liveAmong(sample, events[source]));
  // State of release 0.1.0 has a trusted time but no sample. Until new events come, all its sources count.
  const shares = counts.map((count) => (total === 0 ? 1 : count / total));
  const witnesses = samples.flatMap(({ timesMs, trustedMs }, source) => [
    ...timesMs.slice(0, events[source]),
    ...new Array<number>(shares[source] < MINOR_SHARE ? 0 : WITNESSES).fill(trustedMs),
  ]);
  const reachedMs = witnesses.sort((a, b) => b - a)[WITNESSES - 1] ?? BEFORE_TIME_MS;
  const unreadMs = samples.flatMap(({ phase, trustedMs }) => (phase === 'lagging' ? trustedMs : []));
  return {
    live: sumOf(live) * 2 > sumOf(events),
    transitMs: Math.max(0, medianTransitMs(samples, live)),
    trustedMs: Math.min(reachedMs, ...unreadMs),
    shares,
    lastArrivalMs,
  };
}

/** How many events each source had in the shortest last stretch of arrivals that holds 1,000. */
function recentCounts(samples: readonly SourceSample[], lastArrivalMs: number): number[] {
  const buckets = samples.flatMap((sample, source) => {
    // The report of a source that is still reading is a little old, so its last arrival stands for the present.
    const nowMs = sample.phase === 'quiet' ? lastArrivalMs : lastArrivalOf(sample);
    const { arrivals } = sample;
    return Array.from({ length: arrivals.length / 2 }, (_, i) => ({
      source,
      ageMs: nowMs - arrivals[i * 2],
      events: arrivals[i * 2 + 1],
    }));
  });
  const counts = samples.map(() => 0);
  let total = 0;
  for (const { source, ageMs, events } of buckets.sort((a, b) => a.ageMs - b.ageMs)) {
    const taken = ageMs <= SIMULTANEOUS_MS ? events : Math.min(events, RECENT_EVENTS - total);
    if (taken <= 0) break;
    counts[source] += taken;
    total += taken;
  }
  return counts;
}

function medianTransitMs(samples: readonly SourceSample[], weights: readonly number[]): number {
  const sources = [...samples.keys()].sort((a, b) => samples[a].transitMs - samples[b].transitMs);
  let left = sumOf(weights) / 2;
  const middle = sources.find((source) => (left -= weights[source]) < 0);
  return middle === undefined ? 0 : samples[middle].transitMs;
}

const lastArrivalOf = ({ arrivals }: RecentSample): number => arrivals.at(-2) ?? BEFORE_TIME_MS;
const sumOf = (numbers: readonly number[]): number => numbers.reduce((sum, number) => sum + number, 0);
