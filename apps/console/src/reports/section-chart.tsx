import type { ReactElement } from 'react';
import { Bar, CartesianGrid, ComposedChart, Line, Tooltip, XAxis, type XAxisProps, YAxis } from 'recharts';
import { AXIS, MARGIN, Tip, VALUE_AXIS } from '../charts/frame';
import { axisWithZero } from '../charts/value-ticks';
import { Legend } from '../charts/window-marks';
import type { ApiSection } from '../api/types';
import { columnLabel, formatValue } from './value';

const MAX_DOTS = 40;
const COLOURS = 4;
const MAX_UPRIGHT_LABELS = 4;
const MAX_SLANTED_LABELS = 16;
const MAX_LABEL_CHARACTERS = 10;

/**
 * A bar's label, such as a range, cannot be guessed from its neighbours, so every bar is labelled where there is room.
 */
function barLabelling(labels: readonly string[]): XAxisProps {
  if (labels.length > MAX_SLANTED_LABELS || labels.some(({ length }) => length > MAX_LABEL_CHARACTERS)) return {};
  if (labels.length <= MAX_UPRIGHT_LABELS) return { interval: 0 };
  return { interval: 0, angle: -50, textAnchor: 'end', height: 60, tickMargin: 2 };
}

export function SectionChart(props: { section: ApiSection; chart: NonNullable<ApiSection['chart']> }): ReactElement {
  const { title, rows, columns } = props.section;
  const { type, x, y } = props.chart;
  const plotted = y.flatMap((name) => columns.filter((column) => column.name === name));
  const across = columns.find(({ name }) => name === x) ?? columns[0];
  // The value is read by a function, since Recharts would take a dot in a column's name for a path.
  const cell = (name: string) => (row: ApiSection['rows'][number]) => row[name];
  const barAxis = type === 'bar' && axisWithZero(rows.flatMap((row) => y.map((name) => row[name])));
  const labelling = type === 'bar' && barLabelling(rows.map((row) => formatValue(row[x], across)));
  return (
    <div className="chart">
      <ComposedChart responsive style={{ height: 230 }} data={rows} margin={MARGIN} aria-label={title}>
        <CartesianGrid vertical={false} />
        <XAxis
          {...AXIS}
          dataKey={cell(x)}
          tickFormatter={(value) => formatValue(value, across)}
          scale="band"
          minTickGap={10}
          interval="equidistantPreserveStart"
          {...labelling}
        />
        <YAxis {...VALUE_AXIS} domain={['auto', 'auto']} {...barAxis} />
        {plotted.map(({ name }, index) => {
          const colour = `var(--series-${index % COLOURS})`;
          const shared = { dataKey: cell(name), name, isAnimationActive: false };
          return type === 'bar' ? (
            <Bar key={name} {...shared} fill={colour} radius={[3, 3, 0, 0]} maxBarSize={56} />
          ) : (
            <Line
              key={name}
              {...shared}
              stroke={colour}
              strokeWidth={2}
              dot={rows.length <= MAX_DOTS && { fill: colour, r: 2 }}
            />
          );
        })}
        <Tooltip
          isAnimationActive={false}
          content={({ payload: [point] }) =>
            point && (
              <Tip
                title={<strong>{formatValue(point.payload[x], across)}</strong>}
                rows={columns
                  .filter(({ name }) => name !== x)
                  .map((column) => [columnLabel(column), formatValue(point.payload[column.name], column)])}
              />
            )
          }
        />
      </ComposedChart>
      <Legend entries={plotted.map((column, index) => [`series-${index % COLOURS}`, columnLabel(column)])} />
    </div>
  );
}
