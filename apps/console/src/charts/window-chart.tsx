import { type ReactElement, useId, useMemo } from 'react';
import { Area, CartesianGrid, ComposedChart, Line, ReferenceLine, Tooltip, XAxis, YAxis } from 'recharts';
import type { ApiPipeline } from '../api/types';
import type { HeldWindow } from '../pipeline/held-windows';
import { AXIS, MARGIN, VALUE_AXIS } from './frame';
import { formatTick, timeTicks } from './time-ticks';
import { axisWithZero } from './value-ticks';
import { Legend, Mark, WindowTip } from './window-marks';
import { type Plotted, type WindowPoint, windowPoints } from './window-points';

const CROWDED_POINTS = 200;
const STILL = { isAnimationActive: false, dot: false, activeDot: false, type: 'monotone' } as const;

interface WindowChartProps extends Plotted {
  pipeline: ApiPipeline;
  /** The windows to draw, oldest first. There must be at least one. */
  windows: readonly HeldWindow[];
  height: number;
  /** Labels to show in place of the aggregates' names. */
  labels?: Record<string, string>;
  /** The end of the window to highlight. */
  pickedMs?: number;
  onPick?(endMs: number): void;
}

export function WindowChart(props: WindowChartProps): ReactElement {
  const { pipeline, windows, height, metric, band, companion, labels, pickedMs, onPick } = props;
  const { slideMs } = pipeline.window;
  const fade = useId();
  const points = useMemo(
    () => windowPoints(windows, slideMs, { metric, band, companion }),
    [windows, slideMs, metric, band, companion],
  );
  const marginMs = windows.length === 1 ? slideMs : 0;
  const [fromMs, toMs] = [windows[0].endMs - marginMs, windows[windows.length - 1].endMs + marginMs];
  const size = points.length > CROWDED_POINTS ? 2 : 3.5;
  const name = (aggregate: string): string => labels?.[aggregate] ?? aggregate;
  const countAxis = metric === 'count' && axisWithZero(windows.map(({ result }) => result.count));

  const legend: [string, string][] = [['line', name(metric)]];
  if (companion) legend.push(['companion', name(companion)]);
  if (band) legend.push(['band', band.join(' to ')]);
  legend.push(['partial', 'partial'], ['corrected', 'corrected']);
  if (windows.some(({ before }) => before)) legend.push(['before', 'before the correction']);

  return (
    <div className="chart">
      <ComposedChart
        responsive
        style={{ height }}
        data={points}
        margin={MARGIN}
        aria-label={`${name(metric)} of each window. The arrow keys move along it.`}
        onClick={({ activeIndex }) => {
          const picked = points[Number(activeIndex ?? NaN)]?.window;
          if (picked) onPick?.(picked.endMs);
        }}
      >
        <linearGradient id={fade} x2="0" y2="1">
          <stop className="fade-from" />
          <stop className="fade-to" offset="1" />
        </linearGradient>
        <CartesianGrid vertical={false} />
        <XAxis
          {...AXIS}
          dataKey="endMs"
          type="number"
          domain={[fromMs, toMs]}
          ticks={timeTicks(fromMs, toMs)}
          tickFormatter={formatTick}
          minTickGap={24}
        />
        <YAxis {...VALUE_AXIS} domain={['auto', 'auto']} {...countAxis} />
        {band && <Area {...STILL} className="band" dataKey="band" />}
        {!band && <Area {...STILL} dataKey="settled" stroke="none" fill={`url(#${fade})`} />}
        {pickedMs !== undefined && <ReferenceLine className="picked" x={pickedMs} />}
        {companion && <Line {...STILL} className="companion" dataKey="companion" />}
        <Line {...STILL} className="before" dataKey="before" />
        <Line {...STILL} className="open" dataKey="open" />
        <Line {...STILL} className="settled" dataKey="settled" />
        <Line
          {...STILL}
          dataKey="value"
          stroke="none"
          activeDot={{ className: 'mark-dot', r: 4 }}
          dot={({ cx, cy, payload }) => <Mark key={payload.endMs} x={cx} y={cy} point={payload} size={size} />}
        />
        <Tooltip
          isAnimationActive={false}
          content={({ payload }) => (
            <WindowTip
              point={payload[0]?.payload as WindowPoint | undefined}
              figures={['count', ...Object.keys(labels ?? pipeline.aggregates)]}
            />
          )}
        />
      </ComposedChart>
      <Legend entries={legend} />
    </div>
  );
}
