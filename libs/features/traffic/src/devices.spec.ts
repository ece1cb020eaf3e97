import { deviceSource, type DeviceOptions } from './devices';

const HOUR_MS = 3_600_000;
const dayMs = Date.UTC(2026, 0, 5);
const mean = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;

describe('devices', () => {
  const loads = (hour: number, options: Partial<DeviceOptions>) =>
    Array.from(
      deviceSource({ seed: 3, devices: 40, ratePerSecond: 2, ...options }).between(
        dayMs + hour * HOUR_MS,
        dayMs + (hour + 1) * HOUR_MS,
      ),
      (reading) => reading.fields().cpuUsage as number,
    );

  it('report in turn, keyed by their name', () => {
    const readings = [...deviceSource({ seed: 1, devices: 2 }).between(dayMs, dayMs + 1500)];
    expect(readings.map((reading) => [reading.key, reading.fields()])).toEqual([
      ['device-1', { deviceId: 'device-1', timestamp: dayMs, cpuUsage: expect.any(Number) }],
      ['device-2', { deviceId: 'device-2', timestamp: dayMs + 500, cpuUsage: expect.any(Number) }],
      ['device-1', { deviceId: 'device-1', timestamp: dayMs + 1000, cpuUsage: expect.any(Number) }],
    ]);
  });

  it.each([
    [0.3, 1.3 / 0.7],
    [0, 1],
  ])('swing by %d over the day', (dailySwing, peakOverValley) => {
    const options = { dailySwing, spikesPerHour: 0 };
    expect(mean(loads(15, options)) / mean(loads(3, options))).toBeCloseTo(peakOverValley, 1);
  });

  it('spike as often as they are told to, and stay within 100%', () => {
    const highShare = (spikesPerHour: number) => mean(loads(3, { spikesPerHour }).map((load) => Number(load > 76)));
    expect(highShare(0)).toBe(0);
    expect(highShare(6)).toBeCloseTo((6 * 70) / 3600, 1.5);
    expect(Math.max(...loads(15, { dailySwing: 1 }))).toBe(100);
  });
});
