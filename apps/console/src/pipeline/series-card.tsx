import { type ReactElement, useMemo } from 'react';
import { figureOf, type ApiPipeline } from '../api/types';
import { WindowChart } from '../charts/window-chart';
import { bandOf } from '../charts/window-points';
import { go, linkWith, timeParam, useRoute } from '../route';
import { Choices } from '../ui/controls';
import { formatNumber, formatCount } from '../ui/format';
import { Icon } from '../ui/icon';
import { Card } from '../ui/layout';
import { Empty, Loaded } from '../ui/states';
import { formatSpan, formatTime, iso } from '../ui/time';
import type { HeldWindow } from './held-windows';
import { MAX_WINDOWS } from './range';
import { LateBurstButton } from './late-burst-button';
import { NoWindows } from './no-windows';
import { RangePicker, useRange } from './range-picker';
import { SeriesDetails } from './series-details';
import { useSeries } from './use-series';

export function SeriesCard({ pipeline, seriesKey }: { pipeline: ApiPipeline; seriesKey: string | null }): ReactElement {
  const { params } = useRoute();
  const range = useRange(pipeline);
  const series = useSeries(pipeline.name, seriesKey, range);
  const metrics = [...Object.keys(pipeline.aggregates), 'count'];
  const metric = metrics.find((name) => name === params.get('metric')) ?? pipeline.rankBy;
  const band = useMemo(() => bandOf(pipeline.aggregates, metric), [pipeline, metric]);
  const held = series.data ?? [];

  const nothing = (): ReactElement => {
    if ('toMs' in range) return <Empty icon="search" title="No windows in this range" />;
    if (seriesKey === null) return <NoWindows pipeline={pipeline} />;
    return (
      <Empty icon="search" title="No windows for this key">
        A key must match exactly, in case too.
      </Empty>
    );
  };

  return (
    <Card
      title={seriesKey === '' ? 'The empty key' : (seriesKey ?? 'All events')}
      note={<SeriesNote windows={held} isLive={series.isLive} />}
      actions={<RangePicker pipeline={pipeline} seriesKey={seriesKey} newestMs={held.at(-1)?.endMs} />}
    >
      <Loaded from={series} height={380}>
        {(windows) =>
          windows.length === 0 ? (
            nothing()
          ) : (
            <>
              <div className="row apart">
                <Choices
                  label="Metric"
                  choices={metrics.map((value) => ({ value }))}
                  chosen={metric}
                  onChoose={(chosen) => go(linkWith({ metric: chosen }))}
                />
                <LateBurstButton pipeline={pipeline} windows={windows} />
              </div>
              <WindowChart
                pipeline={pipeline}
                windows={windows}
                height={280}
                metric={metric}
                band={band}
                pickedMs={timeParam(params, 'at')}
                onPick={(endMs) => seriesKey !== null && go(linkWith({ at: iso(endMs) }))}
              />
              <CorrectionNotice windows={windows} metric={metric} />
              <SeriesDetails pipeline={pipeline} windows={windows} />
            </>
          )
        }
      </Loaded>
    </Card>
  );
}

export function SeriesNote({ windows, isLive }: { windows: readonly HeldWindow[]; isLive: boolean }): ReactElement {
  const last = windows.at(-1);
  return (
    <>
      <span className={isLive ? 'live on' : 'live'}>{isLive ? 'Live' : 'Connecting'}</span>
      {last && ` · ${windows.length === MAX_WINDOWS ? 'the newest ' : ''}${formatCount(windows.length, 'window')}`}
      {last && `, ${formatSpan(windows[0].result.windowStart, last.endMs)}`}
    </>
  );
}

/** Describes how the corrections that arrived while the chart was open have changed it. */
function CorrectionNotice({ windows, metric }: { windows: readonly HeldWindow[]; metric: string }): ReactElement {
  const fresh = windows.filter(({ isFresh }) => isFresh);
  const changeOf = ({ result, before }: HeldWindow): number =>
    Math.abs((figureOf(result, metric) ?? NaN) - (figureOf(before, metric) ?? NaN)) || 0;
  const [largest] = fresh.toSorted((a, b) => changeOf(b) - changeOf(a));
  return (
    <div role="status">
      {largest && (
        <p className="correction-notice">
          <Icon name="rewind" />
          <span>
            <strong>Too-late events corrected {formatCount(fresh.length, 'past window')}.</strong>{' '}
            {changeOf(largest) > 0 &&
              `At ${formatTime(largest.endMs)}, ${metric} went from ${formatNumber(figureOf(largest.before, metric))} ` +
                `to ${formatNumber(figureOf(largest.result, metric))}.`}
          </span>
        </p>
      )}
    </div>
  );
}
