import { TimeZone } from './time-zone';

describe('TimeZone', () => {
  it.each([
    ['winter', 'America/New_York', '2024-01-31T10:00', '2024-01-31T15:00', null],
    ['just before a repeated hour', 'America/New_York', '2024-11-03T00:59', '2024-11-03T04:59', null],
    ['a repeated hour', 'America/New_York', '2024-11-03T01:00', '2024-11-03T05:00', '2024-11-03T06:00'],
    ['just after it', 'America/New_York', '2024-11-03T02:00', '2024-11-03T07:00', null],
    ['just before a skipped hour', 'America/New_York', '2024-03-10T01:59', '2024-03-10T06:59', null],
    ['a skipped hour', 'America/New_York', '2024-03-10T02:30', '2024-03-10T07:30', null],
    ['just after it', 'America/New_York', '2024-03-10T03:00', '2024-03-10T07:00', null],
    ['a repeated half hour', 'Australia/Lord_Howe', '2024-04-07T01:45', '2024-04-06T14:45', '2024-04-06T15:15'],
    ['a skipped day', 'Pacific/Apia', '2011-12-30T12:00', '2011-12-30T22:00', null],
    ['an offset with seconds', 'America/New_York', '1800-01-01T00:00', '1800-01-01T04:56:02', null],
    ['no offset', 'Europe/London', '2024-01-31T10:00', '2024-01-31T10:00', null],
    ['UTC', 'UTC', '1969-12-31T23:59', '1969-12-31T23:59', null],
  ])('places %s in %s', (_, name, wall, earlier, later) => {
    const zone = new TimeZone(name);
    const ms = (text: string): number => Date.parse(`${text}Z`);
    expect([zone.earlierMs(ms(wall)), zone.laterMs(ms(wall))]).toEqual([ms(earlier), ms(later ?? earlier)]);
  });

  it('tells what the clocks read on either side of a change', () => {
    const zone = new TimeZone('America/New_York');
    const read = (time: string): string => new Date(zone.wallMs(Date.parse(time))).toISOString().slice(11, 16);
    expect(['2024-11-03T05:59Z', '2024-11-03T06:00Z', '2024-03-10T07:00Z'].map(read)).toEqual([
      '01:59',
      '01:00',
      '03:00',
    ]);
  });
});
