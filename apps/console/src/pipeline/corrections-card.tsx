import { type ReactElement, useState } from 'react';
import { pipelinePath } from '../api/client';
import type { ApiPipeline, ApiStats } from '../api/types';
import { useLive } from '../api/use-live';
import { linkWith } from '../route';
import { formatNumber, formatCount } from '../ui/format';
import { Icon } from '../ui/icon';
import { formatSpan, formatTime, iso } from '../ui/time';
import { type Correction, noteCorrections } from './corrections';
import { presetsFor } from './range';

/** With more keys than this, following every key's results would swamp a browser. */
const MAX_FOLLOWED_KEYS = 500;
const WINDOWS_AROUND = 20;

export function CorrectionsCard(props: {
  pipeline: ApiPipeline;
  stats?: ApiStats;
  chosenKey: string | null;
}): ReactElement {
  const { pipeline, stats, chosenKey } = props;
  const [corrections, setCorrections] = useState<Correction[]>([]);
  const openKeys = stats?.openSeries ?? 0;
  const followsAll = pipeline.key === null || openKeys <= MAX_FOLLOWED_KEYS;
  const path = pipelinePath(pipeline.name, 'live', { key: followsAll ? null : chosenKey });
  useLive(stats && (followsAll || chosenKey !== null) ? path : null, (results) =>
    setCorrections((known) => noteCorrections(known, results, Date.now())),
  );

  const { sizeMs, slideMs } = pipeline.window;
  const item = ({ key, seenMs, endsMs }: Correction): ReactElement => {
    const [firstMs, lastMs] = [endsMs[0], endsMs[endsMs.length - 1]];
    const aroundMs = WINDOWS_AROUND * slideMs;
    // The usual range stays live, so a fixed one is used only for windows that lie before it.
    const isRecent = seenMs + sizeMs - firstMs < presetsFor(slideMs).usual.lastMs;
    const [from, to] = isRecent ? [null, null] : [iso(firstMs - aroundMs), iso(lastMs + aroundMs)];
    return (
      <li key={`${seenMs} ${key}`}>
        <a href={linkWith({ key, from, to, last: null })} title={`Corrected at ${formatTime(seenMs)}`}>
          <i className="swatch-corrected" />
          <bdi>{key ?? 'All events'}</bdi>
          {formatCount(endsMs.length, 'window')}, {formatSpan(firstMs - sizeMs, lastMs)}
        </a>
      </li>
    );
  };

  return (
    <section className="card corrections" aria-label="Live corrections">
      <h2>
        <Icon name="rewind" /> Live corrections
      </h2>
      {corrections.length > 0 ? (
        <ul>{corrections.map(item)}</ul>
      ) : (
        <p className="note">
          {followsAll
            ? 'When too-late events change a window that had closed, it shows here.'
            : `With ${formatNumber(openKeys)} keys open, only the charted one is followed.`}
        </p>
      )}
    </section>
  );
}
