import type { ReactElement, ReactNode } from 'react';
import { formatShort } from '../ui/format';

/** These properties are shared by the axes of every chart. Colours come from the style sheet. */
export const AXIS = { stroke: 'var(--muted)', tickLine: false, axisLine: false, tickMargin: 8 } as const;
export const VALUE_AXIS = {
  ...AXIS,
  width: 'auto',
  niceTicks: 'snap125',
  tickFormatter: (value: number) =>
    Math.abs(value) < 1e5 ? value.toLocaleString(undefined, TICK) : formatShort(value),
} as const;
export const MARGIN = { top: 10, right: 14, bottom: 0, left: 0 };

const TICK = { maximumSignificantDigits: 6 };

/** Draws a tooltip's box. Screen readers announce it, since the arrow keys move it along a chart. */
export function Tip(props: { title: ReactNode; rows: [string, string][]; children?: ReactNode }): ReactElement {
  return (
    <div className="tip" role="status">
      <div className="row">{props.title}</div>
      <dl>
        {props.rows.map(([label, value]) => (
          <div key={label}>
            <dt>{label}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      {props.children}
    </div>
  );
}
