import { type ReactElement, useState } from 'react';
import { pipelinePath } from '../api/client';
import type { ApiPipeline, ApiRejection } from '../api/types';
import { LIVE_REFRESH_MS, usePages } from '../api/use-api';
import { go, linkTo, linkWith, useRoute } from '../route';
import { Choices, Pager } from '../ui/controls';
import { Icon } from '../ui/icon';
import { Badge, Card, PageFrame } from '../ui/layout';
import { Empty, Loaded } from '../ui/states';
import { formatTime } from '../ui/time';

const PAGE_REJECTIONS = 50;
const SHOWN_CHARACTERS = 600;

export function RejectionsPage({
  pipelines,
  pipeline,
}: {
  pipelines: ApiPipeline[];
  pipeline: ApiPipeline;
}): ReactElement {
  return (
    <PageFrame
      title="Rejections"
      note="Records that could not be counted, each with its reason and its original text."
      actions={
        <Choices
          label="Pipeline"
          choices={pipelines.map(({ name }) => ({ value: name }))}
          chosen={pipeline.name}
          onChoose={(name) => go(linkTo(`rejections/${name}`))}
        />
      }
    >
      <Rejections key={pipeline.name} pipeline={pipeline.name} />
    </PageFrame>
  );
}

function Rejections({ pipeline }: { pipeline: string }): ReactElement {
  const filter = useRoute().params.get('filter') ?? '';
  const pages = usePages<ApiRejection>(
    (cursor) => pipelinePath(pipeline, 'errors', { limit: PAGE_REJECTIONS, cursor }),
    LIVE_REFRESH_MS,
  );
  const matches = ({ reason, message }: ApiRejection): boolean =>
    `${reason}\n${message}`.toLowerCase().includes(filter.toLowerCase());
  return (
    <Card
      title={`Rejected by ${pipeline}`}
      note="Newest first"
      actions={
        <div className="search">
          <Icon name="search" />
          <input
            type="search"
            aria-label="Filter this page"
            placeholder="Filter this page"
            value={filter}
            onChange={({ target }) => go(linkWith({ filter: target.value || null }), { replace: true })}
          />
        </div>
      }
    >
      <Loaded from={pages} height={300}>
        {({ items }) =>
          items.some(matches) ? (
            <ul className="entries">
              {items.filter(matches).map((rejection) => (
                <Entry key={`${rejection.partition} ${rejection.offset} ${rejection.time}`} rejection={rejection} />
              ))}
            </ul>
          ) : (
            <Empty
              icon="rejections"
              title={items.length === 0 ? 'No recent rejections' : 'Nothing on this page matches'}
            />
          )
        }
      </Loaded>
      <Pager pages={pages} />
    </Card>
  );
}

function Entry({ rejection }: { rejection: ApiRejection }): ReactElement {
  const { reason, message, time, partition, offset, error_type: type } = rejection;
  const [isWhole, setWhole] = useState(false);
  const isCut = !isWhole && message.length > SHOWN_CHARACTERS;
  return (
    <li>
      <div className="row apart">
        <span className="row">
          {type === 'processing_error' ? <Badge tone="warning">unusable</Badge> : <Badge tone="bad">unreadable</Badge>}
          <strong>{reason}</strong>
        </span>
        <span className="note">
          <time dateTime={time}>{formatTime(time)}</time> · partition {partition}, offset {offset}
        </span>
      </div>
      <pre>
        {isCut ? `${message.slice(0, SHOWN_CHARACTERS)}… ` : message}
        {isCut && <button onClick={() => setWhole(true)}>Show all</button>}
      </pre>
    </li>
  );
}
