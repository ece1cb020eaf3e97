import type { ReactElement } from 'react';
import { figureOf, type ApiPipeline } from '../api/types';
import { WindowChart } from '../charts/window-chart';
import type { HeldWindow } from '../pipeline/held-windows';
import { NoWindows } from '../pipeline/no-windows';
import { RangePicker, useRange } from '../pipeline/range-picker';
import { SeriesNote } from '../pipeline/series-card';
import { useSeries } from '../pipeline/use-series';
import { formatNumber } from '../ui/format';
import { Card, Figure } from '../ui/layout';
import { Empty, Loaded } from '../ui/states';
import { formatSpan } from '../ui/time';
import { EstimateCard } from './estimate';

const MEASURES = [
  { field: 'driving_time_per_km', label: 'Driving time', unit: 's/km' },
  { field: 'fare_per_km', label: 'Fare', unit: '$/km' },
];

export function LiveAverages({
  pipeline,
  seriesKey,
}: {
  pipeline: ApiPipeline;
  seriesKey: string | null;
}): ReactElement {
  const range = useRange(pipeline);
  const series = useSeries(pipeline.name, seriesKey, range);
  const held = series.data ?? [];
  const nothing =
    'toMs' in range ? <Empty icon="search" title="No windows in this range" /> : <NoWindows pipeline={pipeline} />;
  return (
    <Card
      title={seriesKey ? `Live averages for ${seriesKey}` : 'Live averages'}
      note={<SeriesNote windows={held} isLive={series.isLive} />}
      actions={<RangePicker pipeline={pipeline} seriesKey={seriesKey} newestMs={held.at(-1)?.endMs} />}
    >
      <Loaded from={series} height={360}>
        {(windows) => (windows.length === 0 ? nothing : <Averages pipeline={pipeline} windows={windows} />)}
      </Loaded>
    </Card>
  );
}

function Averages({ pipeline, windows }: { pipeline: ApiPipeline; windows: HeldWindow[] }): ReactElement {
  // The newest window has only just opened and holds few trips, so this shows the oldest one that overlaps it.
  const newest = windows[windows.length - 1];
  const { result } = windows.find(({ endMs }) => endMs > newest.endMs - pipeline.window.sizeMs) ?? newest;
  return (
    <>
      <dl className="figures">
        {MEASURES.map(({ field, label, unit }) => (
          <Figure
            key={field}
            label={label}
            value={formatNumber(figureOf(result, `avg_${field}`))}
            unit={unit}
            note={`median ${formatNumber(figureOf(result, `median_${field}`))}`}
          />
        ))}
        <Figure
          label="Trips"
          value={formatNumber(result.count)}
          note={formatSpan(result.windowStart, result.windowEnd)}
        />
        <EstimateCard seriesKey={result.key} />
      </dl>
      <div className="halves">
        {MEASURES.map(({ field, label, unit }) => (
          <div key={field}>
            <h3>
              {label}, {unit}
            </h3>
            <WindowChart
              pipeline={pipeline}
              windows={windows}
              height={200}
              metric={`avg_${field}`}
              companion={`median_${field}`}
              labels={{ [`avg_${field}`]: 'average', [`median_${field}`]: 'median' }}
            />
          </div>
        ))}
      </div>
    </>
  );
}
