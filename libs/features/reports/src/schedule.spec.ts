import { Schedule } from './schedule';

function dueTimes(expression: string, from: string, count: number): string[] {
  const schedule = new Schedule(expression, 'America/New_York');
  let timeMs = Date.parse(from);
  return Array.from({ length: count }, () =>
    new Date((timeMs = schedule.nextAfter(timeMs))).toISOString().slice(5, 16),
  );
}

describe('Schedule', () => {
  it('keeps the local hour when the clocks change', () => {
    expect(dueTimes('0 6 * * *', '2025-03-08T00:00Z', 2)).toEqual(['03-08T11:00', '03-09T10:00']);
  });

  it('is due once on the day that repeats its hour, and once on the day that skips it', () => {
    const days = (times: string[]): string[] => times.map((time) => time.slice(0, 5));
    expect(days(dueTimes('30 1 * * *', '2025-11-01T12:00Z', 2))).toEqual(['11-02', '11-03']);
    expect(days(dueTimes('30 2 * * *', '2025-03-08T12:00Z', 2))).toEqual(['03-09', '03-10']);
  });

  it('never goes back, from any moment around a repeated hour', () => {
    const schedule = new Schedule('*/10 * * * *', 'America/New_York');
    for (let timeMs = Date.parse('2025-11-02T04:55Z'); timeMs < Date.parse('2025-11-02T07:30Z'); timeMs += 420_000) {
      expect(schedule.nextAfter(timeMs)).toBeGreaterThan(timeMs);
    }
  });

  it.each([
    ['* * * * * *', '2025-06-01T10:20:30.000Z'],
    ['0 6 * * *', '2025-06-01T06:00:00.000Z'],
    ['0 6 1 1 *', '2025-01-01T06:00:00.000Z'],
  ])('finds the last of the times of %s that an outage missed', (expression, expected) => {
    const latestMs = new Schedule(expression, 'UTC').latest(
      Date.parse('2025-01-01T06:00Z'),
      Date.parse('2025-06-01T10:20:30.5Z'),
    );
    expect(new Date(latestMs).toISOString()).toBe(expected);
  });

  it.each(['daily', '61 * * * *', '0 0 30 2 *', '2099-01-01T06:00:00'])('refuses %s', (expression) => {
    expect(() => new Schedule(expression, 'UTC')).toThrow('schedule: expected a cron expression');
  });
});
