import { until } from '../rig/patience';
import type { Fault } from '../rig/rig';

const KEYS = 400;
const SCATTER_MS = 6 * 3_600_000;

/** This fault is for a plan with a small `maxState`. The windows must stay right all the same. */
export const flood: Fault = {
  name: 'flood the aggregator with keys and scattered times',
  async cause({ stream, tenant }, random) {
    const events = Array.from({ length: KEYS }, (_, index) => {
      const offsetMs = index % 2 === 0 ? 0 : Math.round((random() - 0.9) * SCATTER_MS);
      const event = {
        deviceId: `flood-${index}`,
        timestamp: stream.timeMs + offsetMs,
        cpuUsage: Math.floor(random() * 100),
      };
      return { key: event.deviceId, json: JSON.stringify(event) };
    });
    await stream.add('cpu', events);
    await until('the limit to be met', async () => {
      return (await tenant.query<{ earlyHandOvers: number }>('/v1/pipelines/cpu/stats')).earlyHandOvers > 0;
    });
  },
};
