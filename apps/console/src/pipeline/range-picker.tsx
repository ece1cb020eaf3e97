import { type ReactElement, useMemo, useState } from 'react';
import { pipelinePath } from '../api/client';
import type { ApiList, ApiPipeline, ApiWindow } from '../api/types';
import { useApi } from '../api/use-api';
import { go, linkWith, timeParam, useRoute } from '../route';
import { Choices, Dialog, fieldText } from '../ui/controls';
import { Icon } from '../ui/icon';
import { FailureNotice } from '../ui/states';
import { formatTime, iso, localOffsetMs, TIME_ZONE } from '../ui/time';
import { presetsFor, type Range } from './range';

const CUSTOM = 'custom';

/** The range that the URL names. */
export function useRange({ window }: ApiPipeline): Range {
  const { params } = useRoute();
  const [fromMs, toMs] = [timeParam(params, 'from'), timeParam(params, 'to')];
  const { presets, usual } = presetsFor(window.slideMs);
  const { lastMs } = presets.find(({ value }) => value === params.get('last')) ?? usual;
  return useMemo(
    () => (fromMs !== undefined && toMs !== undefined ? { fromMs, toMs } : { lastMs }),
    [fromMs, toMs, lastMs],
  );
}

interface RangePickerProps {
  pipeline: ApiPipeline;
  seriesKey: string | null;
  /** The end of the last window on the chart. */
  newestMs?: number;
}

export function RangePicker({ pipeline, seriesKey, newestMs }: RangePickerProps): ReactElement {
  const range = useRange(pipeline);
  const { presets } = presetsFor(pipeline.window.slideMs);
  const [isAsking, setAsking] = useState(false);
  const toMs = 'toMs' in range ? range.toMs : (newestMs ?? Date.now());
  const fromMs = 'toMs' in range ? range.fromMs : toMs - range.lastMs;
  // A step back goes to the next windows that exist, so that a file from years ago is a few presses away.
  const earlierPath = pipelinePath(pipeline.name, 'windows', { key: seriesKey, to: iso(fromMs), limit: 1 });
  const earlier = useApi<ApiList<ApiWindow>>('toMs' in range || newestMs !== undefined ? earlierPath : null).data
    ?.items[0];
  const stepBack = (endMs: number): void =>
    go(linkWith({ from: iso(endMs - (toMs - fromMs)), to: iso(endMs), last: null }));
  return (
    <>
      {earlier && (
        <button
          className="quiet"
          title={`Back to ${formatTime(earlier.windowEnd)}`}
          onClick={() => stepBack(Date.parse(earlier.windowEnd))}
        >
          <Icon name="left" /> Earlier
        </button>
      )}
      <Choices
        label="Range"
        choices={[...presets, { value: CUSTOM, label: 'Custom' }]}
        chosen={'toMs' in range ? CUSTOM : presets.find(({ lastMs }) => lastMs === range.lastMs)?.value}
        onChoose={(last) => (last === CUSTOM ? setAsking(true) : go(linkWith({ last, from: null, to: null })))}
      />
      {isAsking && <RangeDialog fromMs={fromMs} toMs={toMs} onClose={() => setAsking(false)} />}
    </>
  );
}

function RangeDialog({ fromMs, toMs, onClose }: { fromMs: number; toMs: number; onClose(): void }): ReactElement {
  const [isBackwards, setBackwards] = useState(false);
  const field = (name: string, label: string, timeMs: number): ReactElement => (
    <label>
      {label}
      <input
        name={name}
        type="datetime-local"
        required
        max="9999-12-31T23:59"
        defaultValue={iso(timeMs + localOffsetMs(timeMs)).slice(0, 16)}
      />
    </label>
  );
  return (
    <Dialog title="Choose a range" onClose={onClose}>
      <form
        className="stack"
        onSubmit={(event) => {
          event.preventDefault();
          const [from, to] = ['from', 'to'].map((name) => Date.parse(fieldText(event.currentTarget, name)));
          if (from >= to) return setBackwards(true);
          go(linkWith({ from: iso(from), to: iso(to), last: null }));
          onClose();
        }}
      >
        <p className="note">Windows that end between these times, in {TIME_ZONE}.</p>
        {field('from', 'From', fromMs)}
        {field('to', 'To', toMs)}
        {isBackwards && <FailureNotice message="the range must end after it starts" />}
        <div className="row end">
          <button type="button" onClick={onClose}>
            Cancel
          </button>
          <button className="primary">Show</button>
        </div>
      </form>
    </Dialog>
  );
}
