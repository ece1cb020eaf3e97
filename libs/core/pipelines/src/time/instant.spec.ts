import { instantMs } from './instant';
import { TimeZone } from './time-zone';

const TEN_MS = Date.UTC(2026, 0, 5, 10);

it.each([TEN_MS, TEN_MS / 1000, '2026-01-05 10:00', '2026-01-05T12:00:00+02:00', '2026-01-05T12:00:00 02:00'])(
  'reads %j',
  (time) => {
    expect(instantMs(time)).toBe(TEN_MS);
  },
);

it('uses the zone only for text without an offset', () => {
  const zone = new TimeZone('Asia/Tokyo');
  expect([instantMs('2026-01-05T19:00', zone), instantMs('2026-01-05T10:00Z', zone)]).toEqual([TEN_MS, TEN_MS]);
});

it.each(['soon', '01/02/2026', -1e14, NaN])('refuses %j', (time) => {
  expect(instantMs(time)).toBeNaN();
});
