import type { ReactElement } from 'react';
import type { Pipeline } from '../api/types';
import { linkTo } from '../route';
import { Empty } from '../ui/states';

export function NoWindows({ pipeline }: { pipeline: Pipeline }): ReactElement {
  return (
    <Empty icon="pipeline" title="No windows yet">
      <a href={linkTo(`send/${pipeline.name}`)}>Send a file</a>, post events to the ingestion API, or produce them to
      the topic <code>{pipeline.topics.events}</code>.
    </Empty>
  );
}
