import type { ReactElement } from 'react';
import { pipelinePath } from '../api/client';
import type { ApiList, ApiPipeline, ApiWindow } from '../api/types';
import { SLOW_REFRESH_MS, useApi } from '../api/use-api';
import { WindowChart } from '../charts/window-chart';
import { Leaders, useTop } from '../pipeline/leaders';
import { NoWindows } from '../pipeline/no-windows';
import { linkTo } from '../route';
import { Icon } from '../ui/icon';
import { Card, PageFrame } from '../ui/layout';
import { Loaded } from '../ui/states';
import { describeWindows, StatsFigures } from './stats-figures';
import { ThroughputChart } from './throughput-chart';
import { useStats } from './use-stats';

const LEADERS = 5;
const RECENT_WINDOWS = 48;

export function OverviewPage({ pipelines }: { pipelines: readonly ApiPipeline[] }): ReactElement {
  return (
    <PageFrame
      title="Overview"
      note="Open a pipeline to watch late events correct its past, or drop a file anywhere to send it."
    >
      {pipelines.map((pipeline) => (
        <PipelineCard key={pipeline.name} pipeline={pipeline} />
      ))}
    </PageFrame>
  );
}

function PipelineCard({ pipeline }: { pipeline: ApiPipeline }): ReactElement {
  const stats = useStats(pipeline.name);
  return (
    <Card
      title={pipeline.name}
      note={describeWindows(pipeline)}
      actions={
        <a className="button" href={linkTo(`pipelines/${pipeline.name}`)}>
          Open {pipeline.name} <Icon name="right" />
        </a>
      }
    >
      <Loaded from={stats} height={280}>
        {(data) => (
          <>
            <StatsFigures pipeline={pipeline} stats={data} />
            {data.received === 0 ? (
              <NoWindows pipeline={pipeline} />
            ) : (
              <div className="glance">
                <div>{pipeline.key === null ? <RecentWindows pipeline={pipeline} /> : <Top pipeline={pipeline} />}</div>
                <div>
                  <h3>Events a second, while you watch</h3>
                  <ThroughputChart samples={data.samples} />
                </div>
              </div>
            )}
          </>
        )}
      </Loaded>
    </Card>
  );
}

function Top({ pipeline }: { pipeline: ApiPipeline }): ReactElement {
  const linkOf = (key: string | null): string => linkTo(`pipelines/${pipeline.name}`, { key });
  return (
    <>
      <h3>Top by {pipeline.rankBy}</h3>
      <Loaded from={useTop(pipeline, LEADERS)} height={170}>
        {({ items }) => <Leaders pipeline={pipeline} results={items} linkOf={linkOf} />}
      </Loaded>
    </>
  );
}

/** This does not use the live feed, since a page of many pipelines cannot hold a connection for each. */
function RecentWindows({ pipeline }: { pipeline: ApiPipeline }): ReactElement {
  const path = pipelinePath(pipeline.name, 'windows', { limit: RECENT_WINDOWS });
  return (
    <>
      <h3>Recent windows</h3>
      <Loaded from={useApi<ApiList<ApiWindow>>(path, SLOW_REFRESH_MS)} height={170}>
        {({ items }) => {
          const windows = items.map((result) => ({ result, endMs: Date.parse(result.windowEnd) })).reverse();
          const chart = { pipeline, windows, metric: pipeline.rankBy };
          return windows.length > 0 && <WindowChart {...chart} height={148} />;
        }}
      </Loaded>
    </>
  );
}
