import type { ReactElement } from 'react';
import type { ApiPipeline, ApiTop } from '../api/types';
import type { Loading } from '../api/use-api';
import { go, linkWith, useRoute } from '../route';
import { Choices } from '../ui/controls';
import { Icon } from '../ui/icon';
import { Card } from '../ui/layout';
import { Empty, Loaded } from '../ui/states';
import { formatSpan, iso } from '../ui/time';
import { Leaders } from './leaders';

export const TOP_SIZES = [10, 25, 100];

interface TopCardProps {
  pipeline: ApiPipeline;
  top: Loading<ApiTop>;
  size: number;
  chosenKey: string | null;
}

export function TopCard({ pipeline, top, size, chosenKey }: TopCardProps): ReactElement {
  const isFollowing = !useRoute().params.has('at');
  const { sizeMs, slideMs } = pipeline.window;
  const endMs = top.data?.windowEnd ? Date.parse(top.data.windowEnd) : undefined;
  const step = (icon: 'left' | 'right', label: string, byMs: number): ReactElement => (
    <button
      aria-label={label}
      disabled={endMs === undefined}
      onClick={() => go(linkWith({ at: iso((endMs ?? 0) + byMs) }), { replace: !isFollowing })}
    >
      <Icon name={icon} />
    </button>
  );
  return (
    <Card
      title={`Top by ${pipeline.rankBy}`}
      note={endMs !== undefined && formatSpan(endMs - sizeMs, endMs)}
      actions={
        <div className="choices">
          {step('left', 'Earlier window', -slideMs)}
          <button aria-pressed={isFollowing} onClick={() => go(linkWith({ at: null }))}>
            Latest
          </button>
          {step('right', 'Later window', slideMs)}
        </div>
      }
    >
      <Loaded from={top} height={340}>
        {({ items }) =>
          items.length === 0 ? (
            <Empty icon="overview" title={isFollowing ? 'Nothing to rank yet' : 'No events in this window'} />
          ) : (
            <>
              <Leaders pipeline={pipeline} results={items} chosenKey={chosenKey} linkOf={(key) => linkWith({ key })} />
              <div className="row end last">
                <Choices
                  label="How many keys"
                  choices={TOP_SIZES.map((n) => ({ value: String(n), label: `Top ${n}` }))}
                  chosen={String(size)}
                  onChoose={(n) => go(linkWith({ n }))}
                />
              </div>
            </>
          )
        }
      </Loaded>
    </Card>
  );
}
