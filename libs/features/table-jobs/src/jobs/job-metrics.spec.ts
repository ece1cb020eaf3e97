import { JobMeter, sumReports } from './job-metrics';

describe('job metrics', () => {
  it('add up rates over shards, and follow a change at the pace of their window', () => {
    const meters = [new JobMeter('0/2', 0), new JobMeter('1/2', 0)];
    for (let second = 1; second <= 660; second++)
      for (const meter of meters) meter.addRows(second <= 600 ? 50 : 0, second * 1000);
    const { rows, rowsPerSecond } = sumReports(
      meters.map(({ report }) => report),
      660_000,
    );
    expect([rows, rowsPerSecond.mean]).toEqual([60_000, 90.91]);
    expect(rowsPerSecond.m1).toBeCloseTo(100 / Math.E, 0);
    expect(rowsPerSecond.m5).toBeGreaterThan(75);
    expect(rowsPerSecond.m15).toBeGreaterThan(rowsPerSecond.m5);
  });

  it('leave the pause before a resume out of the mean', () => {
    const meters = [new JobMeter('0/1', 0), new JobMeter('0/1', 100_000)];
    meters[0].addRows(10, 1000);
    meters[1].addRows(10, 101_000);
    expect(
      sumReports(
        meters.map(({ report }) => report),
        101_000,
      ).rowsPerSecond.mean,
    ).toBe(10);
  });

  it('give the batch times of all shards together', () => {
    const meters = [new JobMeter('0/3', 0), new JobMeter('1/3', 0), new JobMeter('2/3', 0)];
    for (let ms = 1; ms <= 1000; ms++) meters[Number(ms > 100)].addBatch(ms);
    const times = sumReports(
      meters.map(({ report }) => report),
      0,
    ).batchMs!;
    expect(times).toMatchObject({ min: 1, max: 1000, mean: 500.5, deviation: 288.67 });
    for (const [found, exact] of [
      [times.p50, 500],
      [times.p95, 950],
      [times.p99, 990],
    ]) {
      expect(Math.abs(found / exact - 1)).toBeLessThanOrEqual(0.01);
    }
  });
});
