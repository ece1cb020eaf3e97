import fc from 'fast-check';
import { readAhead } from './read-ahead';

const DAY_MS = 86_400_000;

describe('readAhead', () => {
  it('gives every row of the range once and in order, across gaps and the edges of days', async () => {
    const time = fc.oneof(fc.integer({ min: -40, max: 40 }), fc.constant(9000)).map((day) => day * DAY_MS);
    const edge = fc.option(time, { nil: undefined });
    const property = fc.asyncProperty(
      fc.array(fc.tuple(time, fc.nat(600))),
      edge,
      edge,
      async (groups, fromMs, toMs) => {
        const rows = groups
          .flatMap(([dayMs, count]) => Array.from({ length: count }, (_, i) => dayMs + i - 1))
          .sort((a, b) => a - b);
        const between = (from = -Infinity, to = Infinity): number[] => rows.filter((row) => row >= from && row < to);
        async function* scan(from?: number, to?: number): AsyncGenerator<number[]> {
          for (const left = between(from, to); left.length > 0;) yield left.splice(0, 150);
        }
        const read: number[] = [];
        for await (const page of readAhead(scan, Number, fromMs, toMs)) read.push(...page);
        expect(read.join()).toBe(between(fromMs, toMs).join());
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });
});
