import type { ReactElement } from 'react';
import type { ApiPipeline } from '../api/types';
import { linkTo } from '../route';
import { Empty } from '../ui/states';

export function NoWindows({ pipeline }: { pipeline: ApiPipeline }): ReactElement {
  return (
    <Empty icon="pipeline" title="No windows yet">
      <a href={linkTo(`send/${pipeline.name}`)}>Send a file</a>, post events to the ingestion API, or produce them to
      the topic <code>{pipeline.topics.events}</code>.
    </Empty>
  );
}
