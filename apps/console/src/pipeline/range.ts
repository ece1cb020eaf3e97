import { MS_PER_DAY, describeDuration, HOUR_MS, MINUTE_MS } from '../ui/time';

/** The most windows that a chart loads and holds. */
export const MAX_WINDOWS = 3000;

/** A range is either fixed or reaches back from a series' newest window, so that a replay of the past shows at once. */
export type Range = { fromMs: number; toMs: number } | { lastMs: number };

export interface Preset {
  /** The span as it is written in the URL. */
  value: string;
  label: string;
  lastMs: number;
}

const SPANS_MS = [
  ...[1000, 10_000, MINUTE_MS, 15 * MINUTE_MS, HOUR_MS, 6 * HOUR_MS],
  ...[1, 7, 30, 365, 3650].map((days) => days * MS_PER_DAY),
];
const FEWEST_WINDOWS = 10;
const USUAL_WINDOWS = 48;

/** Returns the spans that hold a readable number of windows, and the one to show first. */
export function presetsFor(slideMs: number): { presets: Preset[]; usual: Preset } {
  const spansMs = SPANS_MS.filter((ms) => ms >= slideMs * FEWEST_WINDOWS && ms <= slideMs * MAX_WINDOWS);
  const presets = (spansMs.length > 0 ? spansMs : [slideMs * USUAL_WINDOWS]).map((lastMs) => {
    const label = describeDuration(lastMs);
    return { value: label.replace(' ', ''), label, lastMs };
  });
  const usual = presets.find(({ lastMs }) => lastMs >= slideMs * USUAL_WINDOWS) ?? presets[presets.length - 1];
  return { presets, usual };
}
