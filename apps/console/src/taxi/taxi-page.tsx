import type { ReactElement } from 'react';
import type { ApiPipeline } from '../api/types';
import { describeWindows } from '../overview/stats-figures';
import { KeySearch } from '../pipeline/key-search';
import { useTop } from '../pipeline/leaders';
import { useRoute } from '../route';
import { PageFrame } from '../ui/layout';
import { LiveAverages } from './live-averages';
import { TripReport } from './trip-report';

export function TaxiPage({ pipeline }: { pipeline: ApiPipeline }): ReactElement {
  const { params } = useRoute();
  // A tenant can give the pipeline a key, such as the pick-up zone. The busiest is shown until one is chosen.
  const leader = useTop(pipeline, 1).data?.items[0]?.key;
  const key = pipeline.key === null ? null : (params.get('key') ?? leader ?? '');
  return (
    <PageFrame
      title="Taxi trips"
      note={describeWindows(pipeline)}
      actions={pipeline.key !== null && <KeySearch pipeline={pipeline} />}
    >
      <LiveAverages key={key} pipeline={pipeline} seriesKey={key} />
      <TripReport />
    </PageFrame>
  );
}
