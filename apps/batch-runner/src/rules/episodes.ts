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
}

export interface Timing {
  sizeMs: number;
  slideMs: number;
  /** In a row. */
  windows: number;
  coolDownMs: number;
}

/**
 * Takes a revision of any window, in any order, and answers whether to raise an alert. An unbroken stretch of windows
 * raises one, as soon as it is long enough and out of every other alert's cool-down.
 */
export function judge(history: History, endMs: number, holds: boolean, timing: Timing): boolean {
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
  if (history.alerted.some(([, , firedMs]) => Math.abs(endMs - firedMs) < coolDownMs)) return false;
  history.alerted.push([firstMs, lastMs, endMs]);
  history.alerted.sort((a, b) => a[0] - b[0]);
  const forgotten = history.alerted.splice(0, history.alerted.length - MAX_SPANS);
  history.floorMs = floorAfter({ ...history, alerted: forgotten }, coolDownMs);
  return true;
}

/** The floor that stands in for a history once it is forgotten. */
export function floorAfter({ alerted, floorMs }: History, coolDownMs = 0): number | undefined {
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

/** Adds a window, and answers the span that it is then in. */
function join(history: History, endMs: number, slideMs: number): Span {
  const touches = ([firstMs, lastMs]: Span): boolean => firstMs - slideMs <= endMs && endMs <= lastMs + slideMs;
  const ends = [endMs, ...history.holding.filter(touches).flat()];
  const span: Span = [Math.min(...ends), Math.max(...ends)];
  const others = history.holding.filter((other) => !touches(other));
  history.holding = [...others.slice(1 - MAX_SPANS), span].sort((a, b) => a[0] - b[0]);
  return span;
}
