import { conclude, tallyOf } from './tally';

const clean = {
  numPassedTests: 3,
  numFailedTests: 0,
  numPendingTests: 1,
  numTodoTests: 1,
  numRuntimeErrorTestSuites: 0,
};

describe('the closing line', () => {
  it.each([
    ['a clean run', clean, true, '6 passed, 0 failed, 4 skipped', true],
    ['a failed test', { ...clean, numFailedTests: 2 }, false, '6 passed, 2 failed, 4 skipped', false],
    [
      'a spec that cannot load',
      { ...clean, numRuntimeErrorTestSuites: 1 },
      false,
      '6 passed, 1 failed, 4 skipped',
      false,
    ],
    ['a failure outside any test', clean, false, '6 passed, 1 failed, 4 skipped', false],
    ['a crash before the report', undefined, false, '3 passed, 1 failed, 2 skipped', false],
  ])('after %s', (_, report, exitedCleanly, line, succeeded) => {
    expect(conclude([tallyOf(clean, true), tallyOf(report, exitedCleanly)])).toEqual({ line, succeeded });
  });

  it('fails when the arguments match no spec', () => {
    expect(conclude([]).succeeded).toBe(false);
  });
});
