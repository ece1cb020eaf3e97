import type { RuleTiming } from '@tideline/workflows';

/** How many stretches of each kind are remembered for a series. */
export const MAX_SPANS = 16;

/** The ends of the first and last of some consecutive windows. */
type Span = [firstMs: number, lastMs: number];

/** What a rule remembers of one series. Both lists are in order of time. */
export interface History {
  /** Where the condition holds, by each window's latest revision. */
  holding: Span[];
  /** What each alert covers, and the window that raised it. It only grows, whatever later revisions say. */
  alerted: [...Span, firedMs: number][];
  /** Alerts up to this window are forgotten, so nothing up to it may fire. */
  floorMs?: number;
  /** The latest window that was known when an alert of this series was last resolved. */
  resolvedMs?: number;
}

/** The windows that keep an alert firing, named by their ends. */
export interface AlertStretch {
  firstMs: number;
  lastMs: number;
  /** The latest window of the series that has been judged and is not partial. */
  latestMs: number;
}

/**
 * Takes a revision of any window, in any order, and returns whether to raise an alert. An unbroken stretch of windows
 * raises one, as soon as it is long enough and out of every other alert's cool-down.
 */
export function judge(history: History, endMs: number, holds: boolean, timing: RuleTiming): boolean {
  const { sizeMs, slideMs, windows, coolDownMs } = timing;
  if (endMs <= (history.floorMs ?? -Infinity)) return false;
  if (!holds) {
    history.holding = history.holding.flatMap((span) => without(span, endMs, slideMs)).slice(-MAX_SPANS);
    return false;
  }
  const [firstMs, lastMs] = join(history, endMs, slideMs);
  // One late event revises its windows oldest first, so the first of them may not yet touch the alert that it is part of.
  const covering = history.alerted.findLast(([from, to]) => firstMs <= to && lastMs + sizeMs > from);
  if (covering) {
    [covering[0], covering[1]] = [Math.min(covering[0], firstMs), Math.max(covering[1], lastMs)];
    return false;
  }
  if (lastMs - firstMs < (windows - 1) * slideMs) return false;
  if (isCoolingDown(history, endMs, coolDownMs)) return false;
  history.alerted.push([firstMs, lastMs, endMs]);
  history.alerted.sort((a, b) => a[0] - b[0]);
  const forgotten = history.alerted.splice(0, history.alerted.length - MAX_SPANS);
  history.floorMs = floorAfter({ ...history, alerted: forgotten }, coolDownMs);
  return true;
}

/**
 * Call this after `judge`, for a window that meets the condition while no alert is firing. It returns whether a stretch
 * whose alert was resolved has come back and goes on in new windows. That fires again, since the last word was "resolved".
 */
export function resumes(history: History, endMs: number, timing: RuleTiming): boolean {
  const covering = history.alerted.find(([from, to]) => from <= endMs && endMs <= to);
  if (!covering || endMs <= (history.resolvedMs ?? Infinity)) return false;
  if (!spanOver(history, endMs, endMs, timing) || isCoolingDown(history, endMs, timing.coolDownMs)) return false;
  covering[2] = endMs;
  return true;
}

/** Returns the latest span that overlaps these windows and is long enough for an alert. */
export function spanOver(history: History, fromMs: number, toMs: number, timing: RuleTiming): Span | undefined {
  const leastMs = (timing.windows - 1) * timing.slideMs;
  return history.holding.findLast(
    ([firstMs, lastMs]) => firstMs <= toMs && lastMs >= fromMs && lastMs - firstMs >= leastMs,
  );
}

function isCoolingDown({ alerted }: History, endMs: number, coolDownMs: number): boolean {
  return alerted.some(([, , firedMs]) => Math.abs(endMs - firedMs) < coolDownMs);
}

/** Returns the floor that stands in for these alerts once they are forgotten. */
function floorAfter({ alerted, floorMs }: History, coolDownMs: number): number | undefined {
  const endsMs = alerted.map(([, lastMs, firedMs]) => Math.max(lastMs, firedMs + coolDownMs - 1));
  return endsMs.length === 0 ? floorMs : Math.max(floorMs ?? -Infinity, ...endsMs);
}

function without(span: Span, endMs: number, slideMs: number): Span[] {
  if (endMs < span[0] || endMs > span[1]) return [span];
  const parts: Span[] = [
    [span[0], endMs - slideMs],
    [endMs + slideMs, span[1]],
  ];
  return parts.filter(([firstMs, lastMs]) => firstMs <= lastMs);
}

/** Adds a window, and returns the span that it is then in. */
function join(history: History, endMs: number, slideMs: number): Span {
  const touches = ([firstMs, lastMs]: Span): boolean => firstMs - slideMs <= endMs && endMs <= lastMs + slideMs;
  const ends = [endMs, ...history.holding.filter(touches).flat()];
  const span: Span = [Math.min(...ends), Math.max(...ends)];
  const others = history.holding.filter((other) => !touches(other));
  history.holding = [...others.slice(1 - MAX_SPANS), span].sort((a, b) => a[0] - b[0]);
  return span;
}
