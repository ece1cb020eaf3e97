import type { ReactElement } from 'react';
import { Area, AreaChart, CartesianGrid, Tooltip, XAxis, YAxis } from 'recharts';
import { AXIS, MARGIN, Tip, VALUE_AXIS } from '../charts/frame';
import { formatTick, timeTicks } from '../charts/time-ticks';
import { formatNumber } from '../ui/format';
import { formatClock } from '../ui/time';
import type { Sample } from './throughput';

const SHORTEST_SPAN_MS = 20_000;

export function ThroughputChart({ samples }: { samples: readonly Sample[] }): ReactElement {
  const toMs = samples[samples.length - 1].atMs;
  const fromMs = Math.min(samples[0].atMs, toMs - SHORTEST_SPAN_MS);
  return (
    <div className="chart">
      <AreaChart responsive style={{ height: 170 }} data={samples} margin={MARGIN} aria-label="Events a second">
        <CartesianGrid vertical={false} />
        <XAxis
          {...AXIS}
          dataKey="atMs"
          type="number"
          domain={[fromMs, toMs]}
          ticks={timeTicks(fromMs, toMs)}
          tickFormatter={formatTick}
          minTickGap={40}
        />
        <YAxis {...VALUE_AXIS} tickCount={3} domain={[0, samples.some(({ rate }) => rate) ? 'auto' : 1]} />
        <Area
          className="rate"
          dataKey="rate"
          type="monotone"
          dot={samples.length < 4 && { className: 'mark-dot' }}
          isAnimationActive={false}
        />
        <Tooltip
          isAnimationActive={false}
          content={({ payload: [point], label }) =>
            point && (
              <Tip title={formatClock(Number(label))} rows={[['events a second', formatNumber(Number(point.value))]]} />
            )
          }
        />
      </AreaChart>
    </div>
  );
}
