import type { ReactElement } from 'react';
import type { ApiExternalService, ApiJob, ApiList } from '../api/types';
import { LIVE_REFRESH_MS, SLOW_REFRESH_MS, useApi } from '../api/use-api';
import { formatNumber, formatCount } from '../ui/format';
import { Badge, Card, PageFrame, DataTable, toneOf } from '../ui/layout';
import { Empty, Loaded } from '../ui/states';
import { formatTime } from '../ui/time';

export function JobsPage(): ReactElement {
  const jobs = useApi<ApiList<ApiJob>>('v1/jobs', LIVE_REFRESH_MS);
  return (
    <PageFrame title="Batch jobs" note="Jobs on Cassandra tables, summed over their shards.">
      <Card title="Table jobs">
        <Loaded from={jobs}>
          {({ items }) =>
            items.length === 0 ? (
              <Empty icon="jobs" title="No job has run">
                On the cluster back end, start one with <code>tideline enrich</code> or{' '}
                <code>tideline repartition</code>.
              </Empty>
            ) : (
              <ul className="entries">
                {items.map((job) => (
                  <JobEntry key={job.id} job={job} />
                ))}
              </ul>
            )
          }
        </Loaded>
      </Card>
      <ExternalServices />
    </PageFrame>
  );
}

function JobEntry({ job }: { job: ApiJob }): ReactElement {
  return (
    <li>
      <div className="row apart">
        <span className="row">
          <strong>{job.kind}</strong>
          <span>
            <code>{job.source}</code> to <code>{job.target}</code>
          </span>
        </span>
        <Badge tone={toneOf(job.status)}>{job.status}</Badge>
      </div>
      <progress aria-label={`Progress of ${job.id}`} value={job.fraction} />
      <div className="row apart note">
        <span>
          {Math.floor(job.fraction * 100)}% · {formatCount(job.rows, 'row')}
          {job.status === 'running' && ` · ${formatNumber(Math.round(job.rowsPerSecond.m1))} a second`}
          {job.failures > 0 && ` · ${formatCount(job.failures, 'failure')}`}
        </span>
        <span>
          Started {formatTime(job.startedAt)}, last heard from {formatTime(job.updatedAt)}
        </span>
      </div>
    </li>
  );
}

/** Shows the tenant's external services, or nothing if it has none. */
function ExternalServices(): ReactElement | null {
  const services = useApi<ApiList<ApiExternalService>>('v1/external-services', SLOW_REFRESH_MS).data?.items ?? [];
  if (services.length === 0) return null;
  return (
    <Card title="External services">
      <DataTable label="Usage" columns={['Service', 'Pipelines', 'Calls', 'Items', 'Failed', 'Lag', 'Last error']}>
        {services.map(({ name, pipelines, usage, lag, lastError }) => (
          <tr key={name}>
            <th scope="row">{name}</th>
            <td>{pipelines.join(', ')}</td>
            {[usage.calls, usage.items, usage.failedItems, lag].map((figure, index) => (
              <td key={index}>{formatNumber(figure)}</td>
            ))}
            <td className="prose">{lastError}</td>
          </tr>
        ))}
      </DataTable>
    </Card>
  );
}
