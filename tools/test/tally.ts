export interface Tally {
  passed: number;
  failed: number;
  skipped: number;
}

export interface JestReport {
  numPassedTests: number;
  numFailedTests: number;
  numPendingTests: number;
  numTodoTests: number;
  numRuntimeErrorTestSuites: number;
}

/** A spec that cannot load counts as one failure, and so does a run that fails without naming a test. */
export function tallyOf(report: JestReport | undefined, exitedCleanly: boolean): Tally {
  if (!report) return { passed: 0, failed: 1, skipped: 0 };
  return {
    passed: report.numPassedTests,
    failed: Math.max(report.numFailedTests + report.numRuntimeErrorTestSuites, exitedCleanly ? 0 : 1),
    skipped: report.numPendingTests + report.numTodoTests,
  };
}

export function conclude(tallies: readonly Tally[]): { line: string; succeeded: boolean } {
  const sum = (name: keyof Tally): number => tallies.reduce((total, tally) => total + tally[name], 0);
  return {
    line: `${sum('passed')} passed, ${sum('failed')} failed, ${sum('skipped')} skipped`,
    succeeded: sum('failed') === 0 && sum('passed') + sum('skipped') > 0,
  };
}
