import { describeWithServers } from '@tideline/testing';
import { moveUnderTraffic } from '../../tools/bench/table-jobs/live-move';

describeWithServers('re-partitioning a tenant table through the command line', () => {
  it('fails no request and loses no write, with two replicas and a backfill that is killed', async () => {
    const { requests, faults, lostRows, wrongRows, rowsAfterResuming } = await moveUnderTraffic(10_000);
    expect({ faults, lostRows, wrongRows }).toEqual({ faults: [], lostRows: 0, wrongRows: 0 });
    expect(requests).toBeGreaterThan(20);
    expect(rowsAfterResuming).toBeLessThan(10_000);
  }, 400_000);
});
