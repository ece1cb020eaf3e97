import { InputError } from '@tideline/commons';
import type { EventMaker } from './source';
import { type GeneratedEvent, traffic, type TrafficOptions } from './traffic';

export interface GenerateOptions extends Pick<TrafficOptions, 'window' | 'shares'> {
  fromMs?: number;
  durationMs?: number;
  count?: number;
  /** Stream time for each unit of real time. By default 1 for an endless stream, otherwise no waiting. */
  speed?: number;
}

export interface Generation {
  events: Iterable<GeneratedEvent>;
  fromMs: number;
  speed: number;
  /** How far the stream is once `sent` events, the last of them due at `atMs`, have gone. Unknown if it is endless. */
  fractionDone(sent: number, atMs: number): number | undefined;
}

/** Pipelines take a numeric time before this for seconds, not milliseconds. */
const EARLIEST_MS = Date.UTC(1971, 0);

function* firstOf<T>(count: number, items: Iterable<T>): Generator<T> {
  let left = count;
  for (const item of items) {
    yield item;
    if (--left <= 0) return;
  }
}

/** Fills in what was left open, so that events lie in the future only when asked for: pipelines reject those. */
export function planGeneration(source: EventMaker, options: GenerateOptions, nowMs: number): Generation {
  const { count = Infinity, durationMs = Infinity, window, shares } = options;
  const spanMs = Math.min(durationMs, source.longestSpanMs(count));
  const endless = spanMs === Infinity;
  const speed = options.speed ?? (endless ? 1 : Infinity);
  if (endless && speed > 1 && options.fromMs === undefined) {
    throw new InputError('above a speed of 1 the events would run into the future: add --from, --count or --duration');
  }
  const gainedMs = speed > 1 ? spanMs * (1 - 1 / speed) : 0;
  const fromMs = options.fromMs ?? Math.floor((nowMs - gainedMs) / 1000) * 1000;
  if (fromMs < EARLIEST_MS) throw new InputError('the events would start before 1971: raise --rate, or move --from');
  return {
    events: firstOf(count, traffic(source, { fromMs, toMs: fromMs + durationMs, window, shares })),
    fromMs,
    speed,
    fractionDone: (sent, atMs) => (endless ? undefined : Math.max(sent / count, (atMs - fromMs) / durationMs)),
  };
}
