import { seededRandom } from '@tideline/commons';
import { isoText, MAX_TIME_MS, MIN_TIME_MS } from './calendar';
import { IsoTime } from './iso-time';
import { type DateOrder, parseTimeText } from './time-text';

/** ISO text, with a Z only if the input named its zone. */
function read(text: string, order?: DateOrder): string {
  const time = parseTimeText(text, order);
  if (typeof time === 'string') return time;
  const iso = new Date(time.wallMs - (time.offsetMs ?? 0)).toISOString().replace('.000', '');
  return time.offsetMs === null ? iso.slice(0, -1) : iso;
}

describe('parseTimeText', () => {
  it.each([
    ['2024-01-31T10:00:00Z', '2024-01-31T10:00:00Z'],
    ['2014-11-10T13:53:41.690+0100', '2014-11-10T12:53:41.690Z'],
    ['2024-01-31 10:00:00.123999-05', '2024-01-31T15:00:00.123Z'],
    ['2024-01-31T10:00:00,5+05:30', '2024-01-31T04:30:00.500Z'],
    ['2024-01-31T10:00+01:00[Europe/Paris]', '2024-01-31T09:00:00Z'],
    ['2024-01-31 10:00:00 UTC', '2024-01-31T10:00:00Z'],
    ['2024-01-31 10:00:00 +0100 CET', '2024-01-31T09:00:00Z'],
    ['20240131T100000Z', '2024-01-31T10:00:00Z'],
    ['2024-01-31', '2024-01-31T00:00:00'],
    ['2024/1/31 0:30', '2024-01-31T00:30:00'],
    ['2017/03/25 8:55:43 AM', '2017-03-25T08:55:43'],
    ['1/31/2024, 12:05:00\u202fAM', '2024-01-31T00:05:00'],
    ['01/31/24 12:05 p.m.', '2024-01-31T12:05:00'],
    ['31.01.2024 10.00.05', '2024-01-31T10:00:05'],
    ['01/01/2024 10:00', '2024-01-01T10:00:00'],
    ['31-Jan-24 10:00', '2024-01-31T10:00:00'],
    ['31JAN2024:10:00:00', '2024-01-31T10:00:00'],
    ['31/Jan/2024:10:00:00 +0100', '2024-01-31T09:00:00Z'],
    ['2024 Jan 31 10:00:00 PM', '2024-01-31T22:00:00'],
    ['January 31, 2024 at 3 PM', '2024-01-31T15:00:00'],
    ['Wed, 31 Jan 2024 10:00:00 GMT', '2024-01-31T10:00:00Z'],
    ['Wed Jan 31 2024 10:00:00 GMT+0100 (Central European Standard Time)', '2024-01-31T09:00:00Z'],
    ['Wed Jan  3 10:00:00 EST 2024', '2024-01-03T15:00:00Z'],
    ['2016-12-31T23:59:60Z', '2016-12-31T23:59:59.999Z'],
    ['2024-01-31T24:00:00', '2024-02-01T00:00:00'],
    ['0001-01-01T00:00:00Z', '0001-01-01T00:00:00Z'],
  ])('reads %s', (text, expected) => expect(read(text)).toBe(expected));

  it.each([
    ...['', 'yesterday', '10:00', '2024-01', '2023-02-29', '1900-02-29', '2024-13-01', '0000-01-01', '13/13/2024'],
    ...['2024-01-31 25:00', '2024-01-31 10:61', '2024-01-31 13:00 PM', '2024-01-31 10:00 IST', '31 Foo 2024'],
    ...['2024-01-31T10:00:00+25:00', '2024-01-31 10:00 and more', '2024-01-31 10', '2024-01-31 10:00 UTC EST'],
    ...['2024-01-31 10.5', '2024-01-31 10:00:00 Zulu'],
  ])('refuses "%s"', (text) => expect(read(text)).toBe('unreadable'));

  it('never guesses between day-first and month-first', () => {
    expect(read('01/02/2024')).toBe('ambiguous');
    expect(read('01/02/2024', 'day-first')).toBe('2024-02-01T00:00:00');
    expect(read('01/02/2024', 'month-first')).toBe('2024-01-02T00:00:00');
    expect(read('13/02/2024', 'month-first')).toBe('unreadable');
  });
});

describe('IsoTime', () => {
  it('agrees with Date on every day, and with parseTimeText on damaged text (seed 1)', () => {
    const random = seededRandom(1);
    const pick = (items: ArrayLike<string>): string => items[Math.floor(random() * items.length)];
    const iso = new IsoTime();
    let accepted = 0;
    for (let i = 0; i < 5000; i++) {
      const timeMs = Math.floor(MIN_TIME_MS + random() * (MAX_TIME_MS - MIN_TIME_MS));
      const text = new Date(timeMs).toISOString();
      expect([iso.readText(text), iso.wallMs, isoText(timeMs)]).toEqual([true, timeMs, text]);

      const varied = text.slice(0, 19) + pick(['', '.1', '.123456']) + pick(['', 'Z', '+01:00', '-0930']);
      const at = Math.floor(random() * varied.length);
      const damaged = varied.slice(0, at) + pick([...'0123456789 :.+-TZ\u0131', '']) + varied.slice(at + 1);
      if (!iso.readText(damaged)) continue;
      accepted++;
      const general = JSON.stringify([damaged, parseTimeText(damaged)]);
      expect(JSON.stringify([damaged, { wallMs: iso.wallMs, offsetMs: iso.offsetMs() }])).toBe(general);
    }
    expect(accepted).toBeGreaterThan(500);
  });
});
