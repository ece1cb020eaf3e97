import { figureOf } from '../api/types';
import type { HeldWindow } from '../pipeline/held-windows';

/** One place on a chart of windows. Without a `window` it is a gap, across which no line is drawn. */
export interface WindowPoint {
  endMs: number;
  window?: HeldWindow;
  value?: number | null;
  /** The value is repeated under the name of each line that passes through this point. */
  settled?: number | null;
  open?: number | null;
  /** The value that the line had before the corrections that arrived while the chart was open. */
  before?: number | null;
  band?: [number, number];
  companion?: number | null;
  /** True when no line reaches the point, so that it needs a dot. */
  isAlone?: boolean;
}

export interface Plotted {
  metric: string;
  /** The aggregates at the edges of a band around the line. */
  band?: [low: string, high: string];
  /** An aggregate to draw beside the metric. */
  companion?: string;
}

/** `windows` are oldest first. */
export function windowPoints(windows: readonly HeldWindow[], slideMs: number, plotted: Plotted): WindowPoint[] {
  const { metric, band, companion } = plotted;
  return windows.flatMap((window, index): WindowPoint[] => {
    const { endMs, result } = window;
    const [previous, next] = [windows[index - 1], windows[index + 1]].map((other) =>
      other && Math.abs(other.endMs - endMs) <= slideMs ? other : undefined,
    );
    const near = [previous, window, next].filter((other) => other !== undefined);
    const value = figureOf(result, metric);
    const [low, high] = (band ?? []).map((name) => figureOf(result, name));
    const point: WindowPoint = {
      endMs,
      window,
      value,
      settled: result.status === 'partial' ? null : value,
      open: near.some((other) => other.result.status === 'partial') ? value : null,
      before: near.some((other) => other.before) ? figureOf(window.before ?? result, metric) : null,
      band: typeof low === 'number' && typeof high === 'number' ? [low, high] : undefined,
      companion: companion === undefined ? null : figureOf(result, companion),
      isAlone: near.every((other) => other === window || figureOf(other.result, metric) === null),
    };
    return previous || index === 0 ? [point] : [{ endMs: endMs - slideMs }, point];
  });
}

/** Returns the pipeline's `min` and `max` aggregates of the metric's field, if it has both. */
export function bandOf(aggregates: Record<string, string>, metric: string): Plotted['band'] {
  const parse = (name: string): string[] => /(\w+)\s*\(\s*([^,)\s]+)/.exec(aggregates[name] ?? '')?.slice(1) ?? [];
  const [kind, field] = parse(metric);
  if (kind === undefined || kind === 'sum') return undefined;
  const [low, high] = ['min', 'max'].map((edge) =>
    Object.keys(aggregates).find((name) => parse(name).join() === `${edge},${field}`),
  );
  return low && high ? [low, high] : undefined;
}
