import type { Config } from '@tideline/config';

/** Returns the shortest silence that a rule watches for in this pipeline, or undefined if no rule does. */
export function activityGapMs(alerts: Config['alerts'], pipeline: string): number | undefined {
  const gapsMs = Object.values(alerts).flatMap((rule) =>
    rule.pipeline === pipeline && rule.watch === 'silence' ? (rule.after ?? []) : [],
  );
  return gapsMs.length > 0 ? Math.min(...gapsMs) : undefined;
}
