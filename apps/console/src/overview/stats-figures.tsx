import type { ReactElement } from 'react';
import type { ApiPipeline } from '../api/types';
import { linkTo } from '../route';
import { formatNumber, formatShort, NOTHING, formatCount } from '../ui/format';
import { Figure } from '../ui/layout';
import { FailureNotice } from '../ui/states';
import { formatClock, formatDay, describeDuration, formatRoughly, HOUR_MS } from '../ui/time';
import type { SampledStats } from './use-stats';

export function describeWindows({ key, window: { sizeMs, slideMs, latenessMs } }: ApiPipeline): string {
  const slide = slideMs === sizeMs ? '' : ` every ${describeDuration(slideMs)}`;
  const lateness = latenessMs === 0 ? '' : ` · ${describeDuration(latenessMs)} of lateness`;
  return `${describeDuration(sizeMs)} windows${slide}${key === null ? '' : `, by ${key}`}${lateness}`;
}

export function StatsFigures({ pipeline, stats }: { pipeline: ApiPipeline; stats: SampledStats }): ReactElement {
  const { received, late, tooLate, corrected, rejected, lag, missedOffsets } = stats;
  const rate = stats.samples.at(-1)?.rate ?? null;
  return (
    <>
      {missedOffsets > 0 && (
        <FailureNotice
          message={`retention removed ${formatCount(missedOffsets, 'offset')} unread, so events may be lost`}
        />
      )}
      <dl className="figures">
        <Figure
          label="Throughput"
          value={formatShort(rate && Number(rate.toPrecision(rate < 10 ? 2 : 3)))}
          unit="/s"
          note={`${formatShort(received)} received`}
        />
        <Figure
          label="Lag"
          value={formatShort(lag)}
          tone={lag === null ? 'bad' : 'plain'}
          note={lag === null ? 'the log does not answer' : 'records waiting'}
        />
        <Watermark time={stats.watermark} />
        <Figure label="Late" value={formatShort(late)} note={`and ${formatShort(tooLate)} too late`} />
        <Figure
          label="Corrected"
          value={formatShort(corrected)}
          tone={corrected > 0 ? 'corrected' : 'plain'}
          note="past windows"
        />
        <Figure
          label="Rejected"
          value={formatShort(rejected)}
          note={
            rejected === 0 ? (
              'records'
            ) : (
              <a href={linkTo(`rejections/${pipeline.name}`)}>
                {formatNumber(Number(((100 * rejected) / received).toPrecision(2)))}% of records
              </a>
            )
          }
        />
      </dl>
    </>
  );
}

function Watermark({ time }: { time: string | null }): ReactElement {
  if (time === null) return <Figure label="Watermark" value={NOTHING} note="none yet" />;
  const timeMs = Date.parse(time);
  const behindMs = Date.now() - timeMs;
  const distance = `${formatRoughly(Math.abs(behindMs))} ${behindMs < 0 ? 'ahead' : 'behind'}`;
  return (
    <Figure
      label="Watermark"
      value={<time dateTime={time}>{formatClock(timeMs)}</time>}
      note={behindMs > 12 * HOUR_MS ? formatDay(timeMs) : distance}
    />
  );
}
