import { setImmediate } from 'node:timers/promises';
import { Gate } from './gate';

describe('Gate', () => {
  it('keeps to its capacity and to the order, runs oversized work alone, and survives failures', async () => {
    const gate = new Gate(4);
    const started = [];
    let load = 0;
    const outcomes = await Promise.allSettled(
      [2, 1, 3, 1, 9, 1, 1].map((weight, i) =>
        gate.run(weight, async () => {
          started.push([i, (load += weight)]);
          await setImmediate();
          load -= weight;
          if (i === 2) throw new Error('failed');
        }),
      ),
    );
    expect(started.map(([i]) => i)).toEqual([0, 1, 2, 3, 4, 5, 6]);
    expect(started.filter(([, then]) => then > 4)).toEqual([[4, 9]]);
    expect(outcomes.filter(({ status }) => status === 'rejected')).toHaveLength(1);
  });
});
