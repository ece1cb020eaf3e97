import { RateLimit } from './rate-limit';

it('allows a burst, then the steady rate, and saves up no more than a burst', () => {
  const limit = new RateLimit({ requestsPerSecond: 10, burst: 2 });
  const waitsMs = [0, 0, 0, 50, 100, 100, 60_000, 60_000, 60_000].map((nowMs) => Math.round(limit.take(nowMs)));
  expect(waitsMs).toEqual([0, 0, 100, 50, 0, 100, 0, 0, 100]);
});
