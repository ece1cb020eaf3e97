import type { ReactElement } from 'react';
import { request } from '../api/client';
import { queryString } from '../api/query-string';
import { useLoading } from '../api/use-api';
import { DownloadButton } from '../reports/download-button';
import type { ApiReport } from '../api/types';
import { ReportView } from '../reports/report-view';
import { go, linkWith, useRoute } from '../route';
import { Choices } from '../ui/controls';
import { Empty, Loaded } from '../ui/states';
import { MS_PER_DAY, formatTime, HOUR_MS, iso } from '../ui/time';

const PERIODS = [
  { value: 'all', label: 'All trips', days: undefined },
  { value: 'month', label: 'Last 30 days', days: 30 },
  { value: 'week', label: 'Last 7 days', days: 7 },
];

export function TripReport(): ReactElement {
  const asked = useRoute().params.get('period');
  const { value, days } = PERIODS.find((period) => period.value === asked) ?? PERIODS[0];
  const from = days && iso(Math.floor(Date.now() / HOUR_MS) * HOUR_MS - days * MS_PER_DAY);
  const pathFor = (format: string): string => `v1/reports/trips${queryString({ format, from })}`;
  // A report scans every trip of its period. So it has no time limit, and is not repeated in the background.
  const report = useLoading<ApiReport>(pathFor('json'), async (path) => (await request(path)).json(), {
    revalidateOnFocus: false,
    shouldRetryOnError: false,
  });
  const { data } = report;
  return (
    <>
      <div className="heading section-heading">
        <div>
          <h2>Reports</h2>
          <p className="note">
            Over the stored trips
            {data && `, as of ${formatTime(data.generatedAt)}. Hours and days are in ${data.timezone}`}.
          </p>
        </div>
        <div className="row">
          <Choices label="Period" choices={PERIODS} chosen={value} onChoose={(period) => go(linkWith({ period }))} />
          <button onClick={report.retry}>Refresh</button>
          {['csv', 'html'].map((format) => (
            <DownloadButton key={format} path={pathFor(format)} fileName={`trips.${format}`}>
              {format.toUpperCase()}
            </DownloadButton>
          ))}
        </div>
      </div>
      <Loaded from={report} height={400}>
        {(made) =>
          made.sections.length > 0 ? (
            <ReportView report={made} />
          ) : (
            <div className="card">
              <Empty icon="taxi" title="No stored trips in this period" />
            </div>
          )
        }
      </Loaded>
    </>
  );
}
