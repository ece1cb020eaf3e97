import type { RuleTiming as Timing } from '@tideline/workflows';
import fc from 'fast-check';
import { type History, judge, MAX_SPANS } from './episodes';

const TUMBLING: Timing = { sizeMs: 1, slideMs: 1, windows: 1, coolDownMs: 0 };

/** `3` is a revision of window 3 in which the condition holds, and `-3` one in which it does not. */
function fired(
  revisions: readonly number[],
  timing: Partial<Timing> = {},
  history: History = { holding: [], alerted: [] },
): number[] {
  return revisions.filter((window) => judge(history, Math.abs(window), window > 0, { ...TUMBLING, ...timing }));
}

describe('judge', () => {
  it.each<[string, number[], Partial<Timing>, number[]]>([
    ['a stretch fires once', [1, 2, 3, -4, 5], {}, [1, 5]],
    ['a revised window does not fire twice', [1, 1, -2, 1], {}, [1]],
    ['nor one that is lowered and raised again', [1, 2, -1, -2, 2, 1], {}, [1]],
    ['a stretch must be long enough', [1, 2, -3, 4, 5, 6, 7], { windows: 3 }, [6]],
    ['revisions of one window are no stretch', [1, 1, 1], { windows: 2 }, []],
    ['a missing window breaks a stretch', [1, 3, 5], { windows: 2 }, []],
    ['a correction completes a stretch', [1, -2, 3, -4, 2], { windows: 3 }, [2]],
    ['a correction breaks a stretch', [1, 2, -2, 3, 4, 5], { windows: 3 }, [5]],
    ['history may come backwards', [9, 8, 7, 6], { windows: 3 }, [7]],
    ['a correction that joins two alerts adds none', [1, 3, 2], {}, [1, 3]],
    ['a late event before a spike is part of it', [10, 11, 12, 7, 8, 9, 10], { sizeMs: 5 }, [10]],
    ['two spikes of a sliding window are two', [1, 2, 3, 4, 5, -6, 7], { sizeMs: 5 }, [1, 7]],
    ['the cool-down holds on both sides', [20, 25, 15, 30, 10], { coolDownMs: 10 }, [20, 30, 10]],
    ['a stretch that outlasts the cool-down fires then', [1, -2, 3, 4, 5, 6], { coolDownMs: 4 }, [1, 5]],
  ])('%s', (_, revisions, timing, expected) => expect(fired(revisions, timing)).toEqual(expected));

  const timing = fc.record({
    sizeMs: fc.integer({ min: 1, max: 5 }),
    windows: fc.integer({ min: 1, max: 3 }),
    coolDownMs: fc.nat(5),
  });

  it('never fires a window twice, keeps the cool-down, and stays small, whatever the order', () => {
    const revision = fc
      .tuple(fc.integer({ min: 1, max: 150 }), fc.nat(3))
      .map(([window, holds]) => (holds ? window : -window));
    const property = fc.property(fc.array(revision, { minLength: 200, maxLength: 400 }), timing, (revisions, given) => {
      const history: History = { holding: [], alerted: [] };
      const windows = fired([...revisions, ...revisions], given, history).sort((a, b) => a - b);
      const leastGap = Math.min(...windows.slice(1).map((window, i) => window - windows[i]));
      expect(leastGap).toBeGreaterThanOrEqual(Math.max(1, given.coolDownMs));
      expect(Math.max(history.holding.length, history.alerted.length)).toBeLessThanOrEqual(MAX_SPANS);
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it('equals a plain counter when windows come in order', () => {
    const property = fc.property(fc.array(fc.boolean(), { minLength: 150, maxLength: 200 }), timing, (holds, given) => {
      const expected: number[] = [];
      let [streak, hasFired] = [0, false];
      for (const [i, value] of holds.entries()) {
        [streak, hasFired] = value ? [streak + 1, hasFired] : [0, false];
        if (hasFired || streak < given.windows || i + 1 - (expected.at(-1) ?? -Infinity) < given.coolDownMs) continue;
        expected.push(i + 1);
        hasFired = true;
      }
      expect(
        fired(
          holds.map((value, i) => (value ? i + 1 : -i - 1)),
          given,
        ),
      ).toEqual(expected);
    });
    fc.assert(property, { seed: 2, numRuns: 200 });
  });
});
