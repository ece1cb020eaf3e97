import type { ReactElement } from 'react';
import { figureOf, type ApiWindow } from '../api/types';
import { formatNumber } from '../ui/format';
import { Badge, toneOf } from '../ui/layout';
import { formatSpan } from '../ui/time';
import { Tip } from './frame';
import type { WindowPoint } from './window-points';

export function StatusBadge({ status }: { status: ApiWindow['status'] }): ReactElement {
  return <Badge tone={toneOf(status)}>{status}</Badge>;
}

/** Draws a ring for a partial window and a diamond for a corrected one, so that they differ without colour. */
export function Mark(props: { x?: number; y?: number; point: WindowPoint; size: number }): ReactElement | null {
  const { x, y, point, size } = props;
  if (!point.window || typeof point.value !== 'number' || x === undefined || y === undefined) return null;
  const { result, isFresh } = point.window;
  if (result.status === 'partial') return <circle className="mark-partial" cx={x} cy={y} r={size} />;
  if (result.status === 'complete')
    return point.isAlone ? <circle className="mark-dot" cx={x} cy={y} r={size} /> : null;
  const reach = size * 1.6;
  return (
    <g>
      {isFresh && <circle key={result.revision} className="mark-ripple" cx={x} cy={y} r={size * 2} />}
      <path
        className="mark-corrected"
        d={`M${x} ${y - reach}l${reach} ${reach}l${-reach} ${reach}l${-reach} ${-reach}z`}
      />
    </g>
  );
}

export function WindowTip({ point, figures }: { point?: WindowPoint; figures: string[] }): ReactElement | null {
  if (!point?.window) return null;
  const { result, before } = point.window;
  const text = (name: string): string => {
    const [was, is] = [before ?? result, result].map((one) => formatNumber(figureOf(one, name)));
    return was === is ? is : `${was} → ${is}`;
  };
  const title = (
    <>
      <strong>{formatSpan(result.windowStart, result.windowEnd)}</strong> <StatusBadge status={result.status} />
    </>
  );
  return <Tip title={title} rows={figures.map((name) => [name, text(name)])} />;
}

export function Legend({ entries }: { entries: [swatch: string, label: string][] }): ReactElement {
  return (
    <ul className="legend">
      {entries.map(([swatch, label]) => (
        <li key={label}>
          <i className={`swatch-${swatch}`} /> {label}
        </li>
      ))}
    </ul>
  );
}
