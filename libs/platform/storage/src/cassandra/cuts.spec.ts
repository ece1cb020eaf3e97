import { cutsBetween, leastValue } from './cuts';

const byBytes = (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b));
const bySize = (a, b) => (Object.is(a, b) ? 0 : a < b || (a === b && Object.is(a, -0)) ? -1 : 1);
const byUuid = (a, b) => {
  const key = (id) => (id[14] === '1' ? id.slice(14, 18) + id.slice(9, 13) + id : id[14] + id);
  return byBytes(key(a), key(b));
};

describe('cutsBetween', () => {
  it.each([
    ['int', bySize, [-(2 ** 31), -1, 0, 2 ** 31 - 1]],
    ['timestamp', bySize, [Number.MIN_SAFE_INTEGER, -17, 1_767_225_600_123, Number.MAX_SAFE_INTEGER]],
    ['token', bySize, [-(2n ** 63n), 12345678901234567n, 2n ** 63n - 1n]],
    ['double', bySize, [-Infinity, -1e-300, 0, 21.3, Infinity]],
    ['float', bySize, [Math.fround(-21.3), 0, 1]],
    ['boolean', bySize, [false, true]],
    ['text', byBytes, ['', '\0', 'sensor-17', 'a\0b', '\ud7ff\ue000', 'é😀', '\u{10ffff}\u{10ffff}']],
    ['blob', byBytes, [Buffer.alloc(0), Buffer.of(0, 0), Buffer.of(255, 255, 7)]],
    ['uuid', byUuid, ['3f2a9c1e-7b4d-4e8a-9c21-5d6f7a8b9c0d', '3f2a9c1e-7b4d-11ee-9c21-5d6f7a8b9c0d']],
  ])('narrows down to any one %s in few steps, with cuts that rise', (type, compare, targets) => {
    for (const target of targets) {
      let low, high;
      for (let steps = 0, cuts; (cuts = cutsBetween(type, low, high)).length > 0; steps++) {
        const all = [low ?? leastValue(type), ...cuts, ...(high === undefined ? [] : [high])];
        expect(all.filter((value, i) => i > 0 && compare(all[i - 1], value) >= 0)).toEqual([]);
        expect([steps < 40, cuts.length < 20]).toEqual([true, true]);
        low = cuts.findLast((cut) => compare(cut, target) <= 0) ?? low;
        high = cuts.find((cut) => compare(cut, target) > 0) ?? high;
      }
      expect(low ?? leastValue(type)).toEqual(target);
    }
  });
});
