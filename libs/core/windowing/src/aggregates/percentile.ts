import type { AggregateKind } from './aggregate-kind';

/** The nearest-rank percentile: the value at position `ceil(percent / 100 * count)`. */
export const percentileAggregate: AggregateKind = {
  keepsValues: true,
  parameter: {
    example: 95,
    mistakeIn: (percent) =>
      percent < 0 || percent > 100 ? `a percentile lies from 0 to 100, not at ${percent}` : null,
    doubtAbout(percent) {
      if (percent <= 0 || percent >= 1) return null;
      const meant = Number((percent * 100).toPrecision(12));
      return `${percent} is read as ${percent} percent, which is near the least value; for ${meant} percent, write ${meant}`;
    },
  },
  valueOf(summary, percent) {
    // The allowance keeps a whole rank whole when the percent, such as 99.9, has no exact binary form.
    const rank = Math.ceil((percent * summary.count) / 100 - 1e-9);
    if (rank <= 1) return summary.min;
    return rank >= summary.count ? summary.max : summary.valueAt(rank);
  },
};
