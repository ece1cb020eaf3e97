import fc from 'fast-check';
import { assignSticky } from './sticky-assignment';

it('stays even and moves no more than it must, however members come and go', () => {
  const groups = fc.array(fc.subarray([...'abcdef'], { minLength: 1 }), { minLength: 2 });
  const property = fc.property(fc.integer({ min: 1, max: 24 }), groups, (partitions, generations) => {
    let before = new Map<string, number[]>();
    for (const members of generations) {
      const claims = members.map((memberId) => ({ memberId, generation: 1, owned: before.get(memberId) ?? [] }));
      const after = assignSticky(claims, partitions);
      const sizes = [...after.values()].map(({ length }) => length);
      expect([...after.values()].flat().sort((a, b) => a - b)).toEqual([...Array(partitions).keys()]);
      expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThanOrEqual(1);

      const share = Math.floor(partitions / members.length);
      const couldStay =
        claims.reduce((sum, { owned }) => sum + Math.min(owned.length, share), 0) +
        Math.min(partitions % members.length, claims.filter(({ owned }) => owned.length > share).length);
      const stayed = claims.flatMap(({ memberId, owned }) => owned.filter((p) => after.get(memberId)!.includes(p)));
      expect(stayed).toHaveLength(couldStay);
      before = after;
    }
  });
  fc.assert(property, { seed: 1 });
});

it('prefers the later of two claims to a partition', () => {
  const claims = [
    { memberId: 'a', generation: 1, owned: [0] },
    { memberId: 'b', generation: 2, owned: [0] },
  ];
  expect(Object.fromEntries(assignSticky(claims, 2))).toEqual({ a: [1], b: [0] });
});
