import type { ReactElement } from 'react';
import { apiKey } from '../api/client';
import type { ApiRun } from '../api/types';
import { DownloadButton } from '../reports/download-button';
import { linkTo } from '../route';
import { formatNumber, formatCount } from '../ui/format';
import { Badge, toneOf } from '../ui/layout';
import { formatSpan, formatTime, iso } from '../ui/time';

/** The chart of an alert shows this many window lengths on each side of it. */
const LENGTHS_AROUND = 6;

type Alert = NonNullable<ApiRun['alert']>;

export function RunEntry({ run: { id, name, createdAt, alert, steps, report } }: { run: ApiRun }): ReactElement {
  const reportPath = `v1/workflows/${encodeURIComponent(id)}/report`;
  return (
    <li>
      <div className="row apart">
        <strong>{alert?.message ?? name}</strong>
        <span className="note">
          {alert && `${name} · `}
          <time dateTime={createdAt}>{formatTime(createdAt)}</time>
        </span>
      </div>
      {alert && <p className="note">{describeWindow(alert)}</p>}
      <div className="row apart">
        <span className="row">
          {steps.map((step) => (
            <Badge key={step.name} tone={toneOf(step.status)}>
              {step.name} {step.status}
              {step.attempts > 1 && `, ${formatCount(step.attempts, 'attempt')}`}
            </Badge>
          ))}
        </span>
        <span className="row">
          {alert && (
            <a className="button" href={chartLink(alert)}>
              See the windows
            </a>
          )}
          {/* A link carries no key, so with one the report is only a download. */}
          {report?.format === 'html' && apiKey.get() === null ? (
            <a className="button" href={reportPath} target="_blank" rel="noreferrer">
              Open the report
            </a>
          ) : (
            report && (
              <DownloadButton path={reportPath} fileName={`${report.name}-${createdAt.slice(0, 10)}.${report.format}`}>
                Report
              </DownloadButton>
            )
          )}
        </span>
      </div>
      {steps.map(
        (step) =>
          step.error && step.status !== 'succeeded' && <pre key={step.name}>{`${step.name}: ${step.error}`}</pre>,
      )}
    </li>
  );
}

function describeWindow({ windowStart, windowEnd, values }: Alert): string {
  const figures = Object.entries(values).map(([name, value]) => `${name} ${formatNumber(value)}`);
  return [formatSpan(windowStart, windowEnd), ...figures].join(' · ');
}

function chartLink({ pipeline, key, windowStart, windowEnd }: Alert): string {
  const endMs = Date.parse(windowEnd);
  const aroundMs = LENGTHS_AROUND * (endMs - Date.parse(windowStart));
  const range = aroundMs > 0 ? { from: iso(endMs - aroundMs), to: iso(endMs + aroundMs) } : {};
  return linkTo(`pipelines/${pipeline}`, { key, ...range });
}
