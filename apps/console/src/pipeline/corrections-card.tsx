import { type ReactElement, useState } from 'react';
import { pipelinePath } from '../api/client';
import type { Pipeline, Stats } from '../api/types';
import { useLive } from '../api/use-live';
import { linkWith } from '../route';
import { formatNumber, plural } from '../ui/format';
import { Card } from '../ui/layout';
import { formatRoughly, formatSpan, formatTime, iso } from '../ui/time';
import { type Correction, noteCorrections } from './corrections';

/** With more keys than this, every key's results would swamp a browser. */
const MAX_FOLLOWED_KEYS = 500;
const WINDOWS_AROUND = 20;

export function CorrectionsCard(props: { pipeline: Pipeline; stats: Stats; chosenKey: string | null }): ReactElement {
  const { pipeline, stats, chosenKey } = props;
  const [corrections, setCorrections] = useState<Correction[]>([]);
  const followsAll = stats.openSeries <= MAX_FOLLOWED_KEYS;
  const path = pipelinePath(pipeline.name, 'live', { key: followsAll ? null : chosenKey });
  useLive(followsAll || chosenKey !== null ? path : null, (results) =>
    setCorrections((known) => noteCorrections(known, results, Date.now())),
  );

  const { sizeMs, slideMs } = pipeline.window;
  const item = ({ key, seenMs, endsMs }: Correction): ReactElement => {
    const [firstMs, lastMs] = [endsMs[0], endsMs[endsMs.length - 1]];
    const [from, to] = [firstMs - WINDOWS_AROUND * slideMs, lastMs + WINDOWS_AROUND * slideMs].map(iso);
    return (
      <li key={`${seenMs} ${key}`}>
        <a href={linkWith({ key, from, to, last: null })} onClick={() => scrollTo({ top: 0 })}>
          <strong>
            <i className="swatch-corrected" /> <bdi>{key ?? 'All events'}</bdi>
          </strong>
          <span>
            {plural(endsMs.length, 'window')}, {formatSpan(firstMs - sizeMs, lastMs)}
          </span>
          <span className="note">
            at {formatTime(seenMs)}
            {seenMs > lastMs && `, ${formatRoughly(seenMs - lastMs)} later`}
          </span>
        </a>
      </li>
    );
  };

  return (
    <Card
      title="Corrections as they happen"
      note={!followsAll && `With ${formatNumber(stats.openSeries)} keys open, only the charted one is followed.`}
    >
      {corrections.length === 0 ? (
        <p className="note">
          None since you opened this page. An event that comes after its window has closed is folded in, and the window
          is published again.
        </p>
      ) : (
        <ul className="corrections">{corrections.map(item)}</ul>
      )}
    </Card>
  );
}
