import { type ReactElement, useEffect } from 'react';
import type { ApiPipeline } from '../api/types';
import { describeWindows, StatsFigures } from '../overview/stats-figures';
import { useStats } from '../overview/use-stats';
import { go, linkWith, timeParam, useRoute } from '../route';
import { Card, PageFrame } from '../ui/layout';
import { Loaded } from '../ui/states';
import { CorrectionsCard } from './corrections-card';
import { KeySearch } from './key-search';
import { useTop } from './leaders';
import { NoWindows } from './no-windows';
import { SeriesCard } from './series-card';
import { TOP_SIZES, TopCard } from './top-card';

export function PipelinePage({ pipeline }: { pipeline: ApiPipeline }): ReactElement {
  const { params } = useRoute();
  const stats = useStats(pipeline.name);
  const isKeyed = pipeline.key !== null;
  const key = isKeyed ? params.get('key') : null;
  const size = TOP_SIZES.find((n) => String(n) === params.get('n')) ?? TOP_SIZES[0];
  const top = useTop(pipeline, size, timeParam(params, 'at'));

  // The leader is written into the URL, so that the chart stays with it when another key takes the lead.
  const leader = top.data?.items[0]?.key;
  useEffect(() => {
    if (key === null && typeof leader === 'string') go(linkWith({ key: leader }), { replace: true });
  }, [key, leader]);

  return (
    <PageFrame
      title={pipeline.name}
      note={describeWindows(pipeline)}
      actions={isKeyed && <KeySearch pipeline={pipeline} />}
    >
      <div className="card">
        <Loaded from={stats} height={68}>
          {(data) => <StatsFigures pipeline={pipeline} stats={data} />}
        </Loaded>
      </div>
      <CorrectionsCard pipeline={pipeline} stats={stats.data} chosenKey={key} />
      <div className={isKeyed ? 'with-aside' : 'stack'}>
        {isKeyed && key === null ? (
          <Card title="Windows">
            <Loaded from={top} height={380}>
              {() => leader === undefined && <NoWindows pipeline={pipeline} />}
            </Loaded>
          </Card>
        ) : (
          <SeriesCard key={key} pipeline={pipeline} seriesKey={key} />
        )}
        {isKeyed && <TopCard pipeline={pipeline} top={top} size={size} chosenKey={key} />}
      </div>
    </PageFrame>
  );
}
